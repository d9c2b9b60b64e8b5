"""The explorer page and /docs, in a real Chromium, on a real service that asks for a read key."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.commands import Trusthop
from tests.support.pages import card, enter_key, launched, store, visit, watched_page
from tests.support.servers import emptied_config
from tests.support.service import ADMIN_KEY, Served

READ_KEY = "read-key-of-the-tests"
MARKUP = '<img src=x onerror="alert(1)"> & #?/%41'
ODD_IDS = (MARKUP, "..", "constructor")

# The largest indegree is 4 (hub), so at L = 3 each truster of an intermediate is worth 1/15. Among a's
# successors the mean indegree is 2.5, so hub passes and weak fails. The paths from s to t are worth
# (1/3 + 1/15 + 4/15) * 0.5 = 0.333 through hub, and 1/3 + 1/15 + 1/15 = 0.467 through weak.
TIES = [
    *[("s", "a"), ("a", "hub"), ("a", "weak"), ("hub", "t", 0.5), ("weak", "t"), ("weak", "far")],
    *[("s", "critic"), ("critic", "t", -1), *((id_, "hub") for id_ in ODD_IDS)],
    *(("busy", f"friend {number:04}") for number in range(1100)),
    ("friend 1099", "beyond"),
]
RATINGS = [("s", "seen", 3), ("a", "seen", 3), ("a", "film", 5), ("hub", "film", 4), ("hub", "seen", 2)]


@pytest.fixture(scope="module")
def service(neo4j_server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    with Trusthop(emptied_config(neo4j_server.start(), folder / "home"), folder) as trusthop:
        yield Served(trusthop, api_key=READ_KEY)


@pytest.fixture(scope="module")
def served(service):
    service.put_ties(*TIES)
    service.put_ratings(*RATINGS)
    service.send("PUT", "/v1/users", [{"id": "t", "name": "The Target"}, {"id": "critic", "name": MARKUP}])
    service.send("PUT", "/v1/items", [{"id": "film", "name": "A Good Film"}])
    return service


@pytest.fixture
def fraud(served):
    """Three fakes vouch for a seller whom `a` accuses, and run down a film."""
    fakes = {"fake 0": "2024-07-05", "fake 1": "2024-07-06", "fake 2": None}
    ties = [
        ("weak", 0.5, "2024-01-01"),
        ("a", -1, "2024-12-31"),
        *((id_, 1, day) for id_, day in fakes.items()),
    ]
    body = [{"source": id_, "target": "seller", "strength": value, "time": day} for id_, value, day in ties]
    served.send("PUT", "/v1/ties", body)
    served.put_ratings(*((id_, "film", 1) for id_ in fakes))
    yield
    served.send("PUT", "/v1/anchors", [])
    for id_ in ("seller", *fakes):
        served.send("DELETE", f"/v1/users/{id_}")


@pytest.fixture(scope="module")
def browser(chromium):
    with launched(chromium) as browser:
        yield browser


@pytest.fixture
def keyless(browser, served):
    with watched_page(browser, served.url) as page:
        yield page


@pytest.fixture
def page(keyless):
    store(keyless, "sessionStorage", "trusthop.read", READ_KEY)
    return keyless


# These two stand first, because they need the service before `served` has filled it.
def test_with_no_data_every_view_says_how_to_load_some(browser, service):
    with watched_page(browser, service.url) as page:
        page.goto("/")
        enter_key(page, READ_KEY)
        for link, heading in {
            "Verdict": "Can this user trust",
            "Review": "Review",
            "Reputation": "Reputation",
            "Users": "See the network",
            "Items": "Are these reviews",
            "Paths": "How closely",
            "Overview": "Overview",
        }.items():
            page.get_by_role("link", name=link, exact=True).click()
            expect(page.get_by_role("heading", level=1)).to_contain_text(heading)
            expect(page.get_by_role("main")).to_contain_text("no data yet. Load some with trusthop load")


def test_a_log_of_interactions_shows_no_ratings(browser, service):
    service.put_ties(("fan", "idol"))
    plays = [("idol", "song"), ("idol", "tune"), ("fan", "tune")]
    service.send("PUT", "/v1/ratings", [{"user": user, "item": item} for user, item in plays])
    with watched_page(browser, service.url) as page:
        visit(page, "user", id="fan")
        enter_key(page, READ_KEY)
        expect(card(page, "Recommended items")).to_contain_text("idol picked it")
        expect(page.get_by_role("main")).not_to_contain_text(re.compile("predict", re.IGNORECASE))
        page.get_by_role("link", name="song").click()
        expect(card(page, "Who picked it").get_by_role("listitem")).to_have_text(["idol 1 time"])
        expect(page.get_by_role("alert")).to_have_count(0)
    for path in ("users/fan", "users/idol", "items/song", "items/tune"):
        service.send("DELETE", f"/v1/{path}")


def test_the_first_screen_asks_for_the_key_and_offers_pairs_to_try(keyless):
    keyless.goto("/")
    enter_key(keyless, "wrong")
    expect(keyless.get_by_role("dialog")).to_contain_text("not accepted")
    keyless.keyboard.press("Escape")
    keyless.get_by_role("button", name="Try again").click()
    enter_key(keyless, READ_KEY)
    keyless.locator("a.example").first.click()
    expect(keyless.get_by_role("group", name="The verdict")).to_be_visible()
    keyless.get_by_role("link", name="Paths", exact=True).click()
    keyless.locator("a.example", has_text="hops").first.click()
    expect(card(keyless, "The answer")).to_contain_text("Inferred over")
    assert READ_KEY not in keyless.url
    keyless.get_by_role("button", name="Forget key").click()
    expect(keyless.get_by_role("dialog")).to_be_visible()


def test_two_users_are_picked_by_keyboard_and_their_value_is_explained(page):
    page.goto("/")
    page.get_by_role("combobox", name="Source").focus()
    page.keyboard.type("s\n")
    expect(page).to_have_url(re.compile("source=s$"))
    for key in ("Tab", "Tab", *"targ"):
        page.keyboard.press(key)
    expect(page.get_by_role("listbox").get_by_role("option")).to_have_text([re.compile("The Target")])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Can s trust The Target (t)?")
    page.get_by_role("link", name="Paths and thresholds").press("Enter")
    figures = ["1.000", "\N{MINUS SIGN} 0.667", "+ 0.067", "+ 0.267", "= 0.667"]
    expect(page.locator(".ledger td")).to_have_text([*figures, "\N{MULTIPLICATION SIGN} 0.500", "0.333"])
    expect(card(page, "The answer")).to_contain_text(f"Distrusted by {MARKUP}")
    expect(page.locator(".node.pruned")).to_have_text(re.compile("weak.*pruned.*1 vs 2"))
    lefts = [node.bounding_box()["x"] for node in page.locator(".node.selected").all()]
    assert len(lefts) == 4
    assert lefts == sorted(set(lefts))


def test_a_verdict_stands_beside_the_plain_average_with_its_witnesses_and_their_times(page, fraud):
    visit(page, "verdict", source="s", target="seller")
    expect(page.get_by_role("group", name="The verdict")).to_contain_text("Distrusted")
    average = page.get_by_role("group", name="The plain average")
    expect(average).to_contain_text("4 of 5 in favour+0.50")  # (3 + 0.5 - 1) / 5
    expect(average).to_contain_text("3 accounts unheard")
    expect(card(page, "Who accuses").get_by_role("listitem")).to_have_text(
        [re.compile("a tie .1 · Dec 31, 2024 · full voice.*trusted directly by s")]
    )
    expect(card(page, "Who vouches")).to_contain_text("known through s → a → weak")
    expect(page.get_by_role("list", name="Ties in each period").get_by_role("listitem")).to_have_text(
        [re.compile(f"{words}$") for words in ("1 vouching", "2 unheard in favour", "1 accusing")]
    )
    expect(card(page, "The ties over time")).to_contain_text("Not drawn: 1 tie with no time")
    expect(page.get_by_role("link", name=re.compile("↗"))).to_have_count(2)


def test_verdicts_with_little_to_go_on_say_so(page):
    for question, words in [
        ({"source": "s", "target": "stranger"}, "Nothing is known of the target"),
        ({"source": "guest", "target": "t"}, "the source is not known"),
        ({"target": "t"}, "not safe against fakes"),
        ({"source": "critic", "target": "t"}, "their own tie, which decides"),
    ]:
        visit(page, "verdict", **question)
        expect(page.get_by_role("main")).to_contain_text(words)
        expect(page.get_by_role("list", name="Ties in each period")).to_have_count(0)


def test_anchors_are_edited_with_the_admin_key_and_change_who_is_reputable(page, served, fraud):
    visit(page, "reputation")
    anchors, worst = card(page, "Anchors"), card(page, "Least reputable").get_by_role("listitem")
    expect(anchors).to_contain_text("None are named")
    page.get_by_role("combobox", name="New anchor").fill("s")
    page.get_by_role("button", name="Add").click()
    page.get_by_role("button", name="Cancel").click()
    expect(anchors.get_by_role("alert")).to_contain_text("needs the admin key")
    page.get_by_role("button", name="Add").click()
    enter_key(page, ADMIN_KEY)
    expect(page.get_by_role("main")).to_contain_text("from 1 anchor")
    assert served.get("/v1/anchors")["anchors"] == ["s"]
    expect(worst.first).to_have_text(re.compile("distrusted"))
    page.get_by_label("Vouchers that").fill("2")
    page.keyboard.press("Enter")
    expect(card(page, "Most reputable").get_by_role("link")).to_have_text(["The Target (t)"])
    page.get_by_role("button", name="Remove s").click()
    page.get_by_role("button", name="Name today's 20 most trusted").click()
    expect(anchors.get_by_role("listitem")).to_have_count(20)


def test_an_item_shows_whose_ratings_have_a_voice_and_both_models(page, served, fraud):
    visit(page, "item", id="film")
    expect(page.get_by_role("group", name="guarded")).to_contain_text("needs anchors")
    served.send("PUT", "/v1/anchors", ["s"])
    voices = served.get("/v1/ratings", item="film", include="voices")["voices"]
    assert voices == {"a": 1, "hub": 1, "fake 0": 0, "fake 1": 0, "fake 2": 0}
    page.reload()
    expect(page.locator(".tiles dd")).to_have_text(["5", "2.40", "2", "2", "4.50"])
    expect(card(page, "Its ratings").get_by_role("listitem")).to_have_text(
        ["1: 3 with no voice", "4: 1 with a voice", "5: 1 with a voice"]
    )
    page.get_by_role("combobox", name="For").fill("weak")
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="See the raters")).to_be_visible()
    blend, guarded = map(float, page.locator(".panel .big").all_inner_texts())
    assert blend < guarded


def test_a_neighbourhood_shows_distrust_and_is_walked_by_keyboard(page):
    visit(page, "user", id="t")
    drawing = card(page, "Neighbourhood")
    expect(drawing.locator("strong")).to_have_text(["weak", "hub", MARKUP, "The Target"])
    expect(drawing.locator("path.distrusting")).to_have_count(1)
    drawing.get_by_role("link", name="weak").press("Enter")
    expect(drawing.locator("strong")).to_have_text(["a", "weak", "far", "The Target"])
    expect(drawing.get_by_role("link", name="weak")).to_be_focused()


def test_changing_a_setting_redraws_and_the_link_keeps_it(page):
    visit(page, "trust", source="s", target="t")
    expect(page.locator(".methods .number")).to_have_text(["0.333", "0.333", "0.467"])
    page.get_by_role("radio", name="weak").check()
    page.reload()
    expect(card(page, "How the value comes about")).to_contain_text("Pruned at weak")
    page.get_by_role("radio", name="exact").check()
    expect(page.locator(".node.selected strong")).to_have_text(["s", "a", "weak", "The Target"])
    expect(page.get_by_role("radio", name="exact")).to_be_focused()
    page.get_by_label("Max hops").select_option("2")
    expect(card(page, "The answer")).to_contain_text("Allow more hops")
    page.go_back()
    expect(page.locator(".big")).to_have_text("0.467")
    expect(page.get_by_label("Max hops")).to_have_value("3")


def test_answers_without_a_best_path_say_why(page):
    for question, words in [
        ({"source": "s", "target": "far", "method": "h1"}, "The threshold pruned every path"),
        ({"source": "s", "target": "far"}, "fallback took the path"),
        ({"source": "critic", "target": "t"}, "distrusts The Target"),
        ({"source": "s", "target": "s"}, "Pick another target"),
        ({"source": "s", "target": "nobody"}, 'no user with the id "nobody". Type a few letters'),
    ]:
        visit(page, "trust", **question)
        expect(page.get_by_role("main")).to_contain_text(words)


def test_a_user_is_shown_with_the_people_behind_each_answer(page, served):
    visit(page, "user", id="s")
    expect(card(page, "Ties they stated").get_by_role("link")).to_have_text(["a", MARKUP])
    expect(card(page, "Best inferred trust").get_by_role("listitem").first).to_have_text("hub0.733through a")
    expect(card(page, "Whom to trust next")).to_contain_text("weak")
    expect(card(page, "Recommended items")).to_contain_text("a gave 5, hub gave 4")
    (recommended,) = served.get("/v1/recommendations", user="s")["results"]
    expect(card(page, "Recommended items")).to_contain_text(recommended["basis"], ignore_case=True)
    page.get_by_role("combobox", name="Item").fill("good")
    page.get_by_role("option", name="A Good Film").click()
    expect(card(page, "Predict a rating").get_by_role("rowheader")).to_have_text(["a", "hub"])
    expect(page).to_have_url(re.compile("item=film"))
    expect(page.get_by_role("link", name="circle")).to_have_attribute("href", re.compile("cmd=edit"))


def test_a_suggestion_says_who_trusts_whom(page, served):
    served.put_ties(("far", "s"))
    visit(page, "user", id="s")
    expect(card(page, "Whom to trust next").get_by_role("listitem").filter(has_text="far")).to_contain_text(
        "trusts s"
    )
    served.send("POST", "/v1/ties/delete", [{"source": "far", "target": "s"}])


def test_a_user_with_many_ties_is_shown_a_page_at_a_time(page):
    visit(page, "user", id="busy")
    expect(card(page, "Best inferred trust")).to_contain_text("through friend 1099")
    expect(card(page, "Neighbourhood")).to_contain_text("1,100 in all · 10 drawn")
    expect(card(page, "Neighbourhood").get_by_role("link")).to_have_count(11)
    ties = card(page, "Ties they stated")
    expect(ties.get_by_role("listitem")).to_have_count(8)
    ties.get_by_role("button", name="Show more of the 1,100").click()
    expect(ties.get_by_role("listitem")).to_have_count(58)


def test_odd_ids_stay_text_and_lead_to_their_own_views(page):
    for id_ in ODD_IDS:
        visit(page, "user", id="hub")
        card(page, "Ties stated to them").get_by_role("link", name=id_, exact=True).click()
        expect(page.get_by_role("heading", level=1)).to_have_text(id_)
        expect(page.locator("main img")).to_have_count(0)


def test_a_run_is_started_with_the_admin_key_and_goes_stale_after_a_write(page, served):
    visit(page, "overview")
    expect(page.locator(".tiles")).to_contain_text(f"Ties{len(TIES):,}")
    expect(card(page, "Tie strength").get_by_role("listitem")).to_have_text(
        ["\N{MINUS SIGN}1: 1", "0.5: 1", f"1: {len(TIES) - 2:,}"]
    )
    page.get_by_label("Weight").select_option("delta")
    page.get_by_role("button", name="Start a run").click()
    enter_key(page, ADMIN_KEY)
    expect(page.get_by_role("row", name="active")).to_contain_text("h2 · delta")
    expect(page.get_by_role("main")).to_contain_text("The stored edges are up to date")
    served.put_ties(("beyond", "newcomer"))
    expect(page.get_by_role("main")).to_contain_text("The stored edges are stale")
    served.send("DELETE", "/v1/users/newcomer")
    served.run()


def test_a_lost_service_is_named_and_can_be_tried_again(page):
    page.route("**/v1/**", lambda route: route.abort())
    visit(page, "trust", source="s", target="t")
    expect(page.get_by_role("alert")).to_contain_text("The service does not answer")
    page.unroute("**/v1/**")
    page.get_by_role("button", name="Try again").click()
    expect(page.locator(".big")).to_have_text("0.333")


def test_no_view_is_wider_than_a_phone(page, fraud):
    page.set_viewport_size({"width": 340, "height": 700})
    pairs = ("verdict?source=s&target=seller", "verdict?source=s&target=t", "trust?source=s&target=t")
    for view in (
        "",
        "trust",
        *pairs,
        "review",
        "reputation",
        "user?id=s&item=film",
        "item?id=film",
        "overview",
    ):
        page.goto(f"/#/{view}")
        page.reload()
        expect(page.locator("a.example, a.button[target], .panel, .policy").first).to_be_visible()
        expect(page.locator("[aria-busy]")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") == 340, view


def test_the_theme_follows_the_system_until_one_is_chosen(page):
    page.emulate_media(color_scheme="dark")
    page.goto("/")
    expect(page.locator("body")).to_have_css("background-color", "rgb(13, 20, 22)")
    page.get_by_role("button", name="Light theme").click()
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", "rgb(245, 247, 247)")


def test_the_api_reference_sends_a_request_with_no_network(keyless):
    keyless.goto("/docs")
    keyless.get_by_text("/health/live").click()
    keyless.get_by_role("button", name="Try it out").click()
    keyless.get_by_role("button", name="Execute").click()
    expect(keyless.locator(".live-responses-table")).to_contain_text('"ok"')


def test_the_docs_page_works_with_no_network(browser, served):
    with watched_page(browser, served.url) as page:
        errors = []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto("/docs")
        page.get_by_text("Read Trust", exact=True).click()
        expect(page.get_by_text("The id of the user who trusts.")).to_be_visible()
    assert not errors
