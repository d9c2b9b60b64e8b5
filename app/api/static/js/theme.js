// Light or dark: the system's choice, until the user makes one.

export function offerThemes(button) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const shown = () => localStorage.getItem("trusthop.theme") ?? (system.matches ? "dark" : "light");
  const apply = () => {
    document.documentElement.dataset.theme = shown();
    button.textContent = shown() === "dark" ? "Light theme" : "Dark theme";
  };
  button.addEventListener("click", () => {
    localStorage.setItem("trusthop.theme", shown() === "dark" ? "light" : "dark");
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}
