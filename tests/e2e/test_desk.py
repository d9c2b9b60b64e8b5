"""A moderator's work in the page, on the demo's sample. The main parts run in Firefox too."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.commands import Trusthop
from tests.support.pages import card, enter_key, launched, store, visit, watched_page
from tests.support.servers import emptied_config
from tests.support.service import ADMIN_KEY, Served, path_of
from tests.support.waiting import eventually
from trusthop.app.demo.sample import ANCHORS, SHILLS, generate

LONG_NAME = "Maximiliane of the Northern Film Exchange"

in_both = pytest.mark.parametrize("browser", ["chromium", "firefox"], indirect=True)


@pytest.fixture(scope="module")
def service(neo4j_server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    generate().write(folder)
    with Trusthop(emptied_config(neo4j_server.start(), folder / "home"), folder) as trusthop:
        trusthop("load", "--ties", "ties.csv", "--ratings", "ratings.csv", "--items", "items.csv")
        served = Served(trusthop)
        names = {"u298": "Twin", "u299": "Twin", "u300": "Only One", "u217": LONG_NAME}
        served.send("PUT", "/v1/users", [{"id": id_, "name": name} for id_, name in names.items()])
        yield served


@pytest.fixture
def served(service):
    """The service, with the demo's anchors, the default policy and no ban."""
    service.send("PUT", "/v1/anchors", ANCHORS)
    service.send("PUT", "/v1/policy", {})
    for ban in service.every("/v1/bans"):
        service.send("DELETE", path_of("bans", ban["id"]))
    return service


@pytest.fixture
def browser(request):
    with launched(request.getfixturevalue(getattr(request, "param", "chromium"))) as browser:
        yield browser


@pytest.fixture
def guest(browser, served):
    with watched_page(browser, served.url) as page:
        yield page


@pytest.fixture
def page(guest):
    store(guest, "sessionStorage", "trusthop.admin", ADMIN_KEY)
    return guest


def retype(field, text):
    """By keys, since `fill` sends Firefox no change and does not empty a number."""
    field.press("ControlOrMeta+a")
    field.press("Backspace")
    field.press_sequentially(text)


def verdict(page):
    return page.get_by_role("group", name="The verdict")


def button(place, name):
    return place.get_by_role("button", name=name, exact=True)


def type_in(page, field, text):
    page.get_by_role("combobox", name=field).fill(text)
    page.keyboard.press("Enter")


def settled(page):
    expect(page.locator("main .card").first).to_be_visible()
    expect(page.locator("[aria-busy]")).to_have_count(0)


@in_both
def test_a_verdict_says_how_sure_it_is_and_what_each_witness_wrote(guest):
    visit(guest, "verdict", source="u17", target="dealer")
    expect(verdict(guest)).to_contain_text(re.compile("Distrusted.*Risk 80%.*3 for, 5 or more against"))
    expect(card(guest, "Who accuses")).to_contain_text("The tracking number was made up.")
    timeline = card(guest, "The ties over time")
    timeline.get_by_role("button", name="Show more").click()
    replaced = timeline.get_by_role("listitem").filter(has_text="A small order")
    expect(replaced).to_contain_text("Apr 15, 2024 · delivery · replaced Oct 17, 2024")
    replaced.get_by_role("link", name="The verdict then").click()
    expect(verdict(guest)).to_contain_text("Trusted")

    visit(guest, "verdict", target="dealer")
    expect(verdict(guest)).to_contain_text("the case against rests on one accuser")
    expect(card(guest, "Explore in Neo4j Browser").get_by_role("link").first).to_be_visible()
    expect(guest.get_by_role("main")).not_to_contain_text("Log in as")


@in_both
def test_a_date_and_a_topic_are_shown_heeded_and_passed_on_until_they_are_cleared(guest):
    banner, main = guest.get_by_role("note"), guest.get_by_role("main")
    visit(guest, "verdict", source="u17", target="dealer", at="2024-06-01")
    expect(guest.get_by_role("group", name="The plain average")).to_contain_text("4 in favour")
    expect(main).not_to_contain_text(re.compile("Oct|fake"), use_inner_text=True)
    expect(guest.get_by_label("As of")).to_have_value("2024-06-01")
    expect(button(guest, "Ban…")).to_have_count(0)
    retype(guest.get_by_label("Topic", exact=True), "quality")
    guest.keyboard.press("Enter")
    expect(guest.get_by_role("group", name="The plain average")).to_contain_text("2 in favour")
    expect(main).not_to_contain_text("delivery")

    for view, words in (("Reputation", "Later ties and bans are left out"), ("Users", "shows today's ties")):
        guest.get_by_role("link", name=view, exact=True).click()
        expect(banner).to_contain_text(re.compile(f"Jun 1, 2024.*quality.*{words}"))
        expect(guest).to_have_url(re.compile("as_of=2024-06-01&topic=quality"))
    guest.get_by_role("link", name="Back to today").click()
    expect(banner).to_have_count(0)
    expect(guest.locator("a[href*=as_of]")).to_have_count(0)


@in_both
def test_the_review_lists_who_changed_and_draws_the_ring_behind_its_gate(guest, served):
    visit(guest, "review")
    until = served.get("/v1/stats")["newest_tie"]
    since = guest.get_by_label("Changes since")
    expect(since).to_have_value(re.compile("2024-1"))
    changes = served.every("/v1/changes", since=since.input_value(), until=until)
    expect(card(guest, "Who changed")).to_contain_text(f"{len(changes)} verdicts changed")
    since.fill("2024-10-01")
    expect(card(guest, "Who changed").get_by_role("listitem").filter(has_text="dealer")).to_contain_text(
        "trusted → disputed"
    )
    since.fill("2025-06-01")
    expect(card(guest, "Who changed")).to_contain_text("Jun 1, 2025, 00:00 UTC and now.")
    drawing = guest.get_by_role("group", name="The ring and its gate")
    expect(drawing.locator(".gate")).to_have_text("u8the gate, trusted")
    assert sorted(drawing.locator("strong").all_inner_texts()) == [*SHILLS, "u8"]
    expect(drawing.locator("path")).to_have_count(1 + 1 + 18)  # To the gate, from it, and within.


@in_both
def test_a_ban_needs_a_reason_and_the_key_and_is_lifted_each_after_a_preview(guest, served):
    dialog, reason = guest.get_by_role("dialog", name="u8"), "<b>Vouched</b> for a ring"
    visit(guest, "verdict", target="u8")
    button(guest, "Ban…").click()
    expect(dialog.get_by_role("listitem").filter(has_text="shill1")).to_contain_text("trusted → unknown")
    button(dialog, "Ban").click()
    assert served.every("/v1/bans") == []
    dialog.get_by_label("Reason").fill(reason)
    button(dialog, "Ban").click()
    expect(guest.locator("#key-dialog code")).to_have_text(served.get("/v1/stats")["secrets_command"])
    enter_key(guest, ADMIN_KEY)
    expect(verdict(guest)).to_contain_text("Banned")
    assert [(ban["id"], ban["reason"]) for ban in served.every("/v1/bans")] == [("u8", reason)]

    visit(guest, "review")
    expect(card(guest, "Bans")).to_contain_text(reason)
    button(guest, "Unban…").click()
    expect(dialog.get_by_role("listitem").filter(has_text="shill1")).to_contain_text("unknown → trusted")
    button(dialog, "Unban").click()
    expect(card(guest, "Bans")).to_contain_text("Nobody is banned")


@in_both
def test_the_policy_is_changed_without_undoing_what_another_has_changed_meanwhile(page, served):
    visit(page, "review")
    retype(page.get_by_label("Highest risk"), "3.5")
    retype(page.get_by_label("Half-life"), "0")
    served.send("PUT", "/v1/policy", {"min_independent": 3})
    button(page, "Save the policy").click()
    expect(page.get_by_role("alert")).to_contain_text("The half-life should be greater than 0.")
    retype(page.get_by_label("Half-life"), "")
    button(page, "Save the policy").click()
    expect(card(page, "Policy")).to_contain_text("Saved.")
    policy = served.get("/v1/policy")
    assert (policy["max_risk"], policy["half_life_days"], policy["min_independent"]) == (0.035, None, 3)
    button(page, "Undo").click()
    expect(page.get_by_label("Half-life")).to_have_value("90")
    assert [served.get("/v1/policy")[name] for name in ("max_risk", "min_independent")] == [None, 3]


@in_both
def test_a_double_click_acts_once_and_a_removal_can_be_undone(page, served):
    visit(page, "reputation")
    page.get_by_role("button", name="Remove u1").dblclick(delay=150)
    expect(card(page, "Anchors")).to_contain_text("u1 is no longer an anchor.")
    settled(page)
    assert served.get("/v1/anchors")["anchors"] == list(ANCHORS[1:])
    button(page, "Undo").click()
    expect(card(page, "Anchors").get_by_role("listitem")).to_have_count(len(ANCHORS))


@in_both
def test_a_typed_id_gets_its_own_answer_whatever_its_case_and_a_shared_name_is_asked_about(guest):
    heading = guest.get_by_role("heading", level=1)
    visit(guest, "verdict", target="u21")
    for text, shown in [
        *[("deal", "deal"), ("Dealer", "dealer"), ("newseller", "newseller")],
        *[("U21", "u21"), ("only one", "Only One (u300)"), ("u21 ", "u21")],
    ]:
        type_in(guest, "Target", text)
        expect(heading).to_have_text(f"Can the community trust {shown}?")
    type_in(guest, "Target", "delaer")
    expect(heading).to_contain_text("delaer")
    button(guest, "Ban…").click()
    expect(guest.get_by_role("dialog", name="delaer")).to_contain_text("No user has this id yet.")
    button(guest.get_by_role("dialog", name="delaer"), "Cancel").click()
    type_in(guest, "Target", "Twin")
    expect(guest.get_by_role("option")).to_have_text([re.compile("u298"), re.compile("u299")])
    expect(heading).to_contain_text("delaer")

    visit(guest, "item", id="i241", user="u17")
    type_in(guest, "For", "newbuyer")
    expect(card(guest, "The predicted rating")).to_contain_text("Nobody has that id")


def test_a_doubted_user_becomes_an_anchor_only_after_a_warning(page, served):
    served.send("PUT", "/v1/anchors", [])
    visit(page, "reputation")
    field, dialog = page.get_by_role("combobox", name="New anchor"), page.get_by_role("dialog", name="doubts")
    field.fill("dealer")
    button(page, "Add").click()
    expect(dialog).to_contain_text("distrusted")
    button(dialog, "Cancel").click()
    page.get_by_role("button", name="20 most trusted").click()
    expect(card(page, "Anchors").get_by_role("listitem")).to_have_count(20)
    assert "dealer" not in served.get("/v1/anchors")["anchors"]

    button(page, "Add").click()
    button(dialog, "Name all the same").click()
    expect(card(page, "Anchors").get_by_role("listitem").filter(has_text="dealer")).to_contain_text(
        "distrusted"
    )
    for text, outcome in (("Only One", "u300 is now an anchor"), ("nobody", 'no user with the id "nobody"')):
        field.fill(text)
        button(page, "Add").click()
        expect(card(page, "Anchors")).to_contain_text(outcome)
    expect(field).to_have_value("nobody")


def test_lists_and_predictions_are_guarded_where_there_are_anchors_and_say_so(guest, served):
    guarded = served.get("/v1/recommendations", user="u210", model="guarded", limit=6)
    assert "i241" not in [row["item"] for row in guarded["results"]]
    visit(guest, "user", id="u210")
    expect(card(guest, "Recommended items").get_by_role("listitem")).to_have_count(6)
    expect(card(guest, "Recommended items")).to_contain_text("The guarded model")
    expect(card(guest, "Recommended items")).not_to_contain_text("Blockbuster")

    visit(guest, "item", id="i241", user="u210")
    expect(guest.get_by_role("list", name="Tags")).to_have_text("thriller")
    expect(card(guest, "Similar items").get_by_role("listitem").first).to_contain_text("in common")
    guest.get_by_role("link", name="See the raters").click()
    expect(card(guest, "Predict a rating")).to_contain_text("Basis")
    settled(guest)
    assert 0 < card(guest, "Predict a rating").bounding_box()["y"] < 450
    assert float(card(guest, "Predict a rating").locator(".big").inner_text()) < 3


def test_a_link_to_paths_outlasts_a_run_and_offers_only_an_edge_that_was_stored(page, served):
    behind = page.get_by_role("link", name="The path behind this edge")
    served.run()
    visit(page, "trust", source="u17", target="u217")
    expect(behind).to_be_visible()
    expect(card(page, "Explore in Neo4j Browser")).to_contain_text("status --secrets --home")
    link, value = page.url, page.locator(".big").inner_text()
    cut = "nodes => nodes.filter(node => node.scrollWidth > node.clientWidth).length"
    expect(page.locator(".node.end").last).to_have_text(LONG_NAME)
    assert page.locator(".node, .node > *").evaluate_all(cut) == 0

    served.run(weight="delta", q=0.1, rule="mean", top_k=1)
    assert f"{served.get('/v1/trust', source='u17', target='u217')['value']:.3f}" != value
    visit(page, "overview")
    expect(page.get_by_role("row", name="active")).to_contain_text(
        "threshold: 1 \N{MULTIPLICATION SIGN} mean"
    )
    page.goto(link)
    expect(page.get_by_role("link", name="circle")).to_be_visible()
    expect(page.locator(".big")).to_have_text(value)
    expect(behind).to_have_count(0)

    visit(page, "overview")
    page.get_by_label("Weight").select_option("indegree")
    runs = len(served.get("/v1/runs")["results"])
    button(page, "Start a run").dblclick()
    expect(page.get_by_role("row", name="active")).to_contain_text("indegree")
    expect(page.get_by_role("alert")).to_have_count(0)
    assert len(served.get("/v1/runs")["results"]) == runs + 1


def test_back_returns_to_a_list_as_it_was_and_a_bad_count_is_named_in_words(guest):
    visit(guest, "reputation")
    entries = card(guest, "Most reputable").get_by_role("listitem")
    card(guest, "Most reputable").get_by_role("button", name="Show more").click()
    entries.nth(55).get_by_role("link").click()
    expect(verdict(guest)).to_be_visible()
    guest.go_back()
    expect(entries).to_have_count(60)
    expect(entries.nth(55)).to_be_in_viewport()
    for parameters, words in (
        ({"min_vouchers": "1.5"}, "The number of vouchers should be a whole number."),
        ({"as_of": "soon"}, "The date "),
    ):
        visit(guest, "reputation", **parameters)
        expect(guest.get_by_role("alert")).to_contain_text(words)


@in_both
@pytest.mark.parametrize("theme", ["light", "dark"])
def test_no_view_breaks_a_rule_of_accessibility(page, served, theme):
    def violations():
        settled(page)
        # A view that has just loaded fades in.
        page.evaluate("() => Promise.all(document.getAnimations().map(animation => animation.finished))")
        found = Axe().run(page).response["violations"]
        return [(rule["id"], node["html"]) for rule in found for node in rule["nodes"]]

    served.send("PUT", "/v1/bans/fake1", {"reason": "A fake"})
    store(page, "localStorage", "trusthop.theme", theme)
    pair = "source=u17&target=u217"
    for view in (
        *("", "review?as_of=2024-12-31", "reputation", "user?id=u17&item=i5", "item?id=i241"),
        *(f"trust?{pair}", "overview", "verdict?source=u17&target=dealer"),
    ):
        page.goto(f"/#/{view}")
        page.reload()
        assert violations() == [], view
    button(page, "Ban…").click()
    assert violations() == []


@pytest.mark.faults
def test_a_save_that_neo4j_fails_keeps_what_was_typed_and_a_lost_run_shows_no_progress(
    page, served, neo4j_server
):
    dialog = page.get_by_role("dialog", name="dealer")
    served.send("POST", "/v1/runs", {"method": "all", "max_length": 10, "max_work": 1e18})
    visit(page, "overview")
    expect(page.get_by_role("progressbar")).to_be_visible()
    neo4j_server.kill()
    expect(card(page, "Runs").get_by_role("alert")).to_contain_text("Neo4j")
    expect(page.get_by_role("progressbar")).to_be_hidden()

    visit(page, "verdict", target="dealer")
    button(page, "Ban…").click()
    dialog.get_by_label("Reason").fill("Never sent the goods")
    button(dialog, "Ban").click()
    expect(dialog.get_by_role("alert")).to_contain_text("Neo4j")
    assert not served.get("/v1/verdict", target="dealer")["banned"]
    neo4j_server.start()
    eventually(lambda: served.anonymous.get("/health/ready").is_success, 120)
    button(dialog, "Ban").click()
    expect(verdict(page)).to_contain_text("Banned")
    assert [ban["reason"] for ban in served.every("/v1/bans")] == ["Never sent the goods"]
