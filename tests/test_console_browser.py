"""The console in headless Chromium."""

import re
import shutil

import httpx
import pytest
from conftest import example, optional, require
from diagram_geometry import clashes
from gridsage.kb import KnowledgeBase, build
from gridsage.service import Service, Simulation, report
from gridsage.service.server import live_of
from lxml import etree

QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]
PATIENCE_MS = 30_000
MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
MARKED_UP = f"""
title: "{MARKUP}"
network:
  sources: [{{id: G, bus: A}}]
  branches: [{{id: L, from: A, to: B, label: "{MARKUP}", failure_rate: 1/yr, repair_time: 5 h}}]
  switches: [{{id: "<b>Q</b>", kind: breaker, branch: L, at: A}}, {{id: T, kind: switch, from: A, to: B, normal: open,
    label: "{MARKUP}"}}, {{id: D, kind: switch, branch: L, at: B}}]
  loads: [{{id: "<b>mill</b>", bus: B, power: 1 MW, label: "{MARKUP}"}}]
rules: [{{name: r, when: failed(L), advise: "{MARKUP}", steps: ["{MARKUP}"]}}]
"""
LABELS = """svg => [...svg.querySelectorAll('.name, .caption')].map(text => {
    const box = text.getBBox(), { e, f } = text.parentNode.transform.baseVal[0].matrix;
    return [text.textContent, [box.x + e, box.y + f + 2, box.x + e + box.width, box.y + f + box.height - 2]];
})"""


@pytest.fixture(scope="module")
def playwright():
    optional("playwright")
    return optional("playwright.sync_api")


@pytest.fixture(scope="module")
def browser(playwright):
    chromium = require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=chromium, args=["--no-first-run", *(f"--disable-{each}" for each in QUIET)]
        )


@pytest.fixture(scope="module")
def expect(playwright):
    playwright.expect.set_options(timeout=PATIENCE_MS)
    return playwright.expect


@pytest.fixture
def page(browser):
    """A test fails on a script's error, a breach of the security policy, or a request to any other place."""
    page, wrong = browser.new_page(viewport={"width": 1500, "height": 900}), []
    page.on("pageerror", wrong.append)
    page.on("console", lambda message: "Content Security Policy" in message.text and wrong.append(message.text))
    page.on(
        "request", lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:", "file:")) or wrong.append(sent.url)
    )
    yield page
    page.close()
    assert wrong == []


@pytest.fixture(scope="module")
def kb(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    (folder / "marked-up.yaml").write_text(MARKED_UP)
    files = [folder / "marked-up.yaml", *map(example, ["rbts2", "aux-bus", "substation-breaker-and-a-half"])]
    assert [built.errors for built in build(files, folder / "kb.db")] == [()] * len(files)
    return folder / "kb.db"


@pytest.fixture
def service(kb, tmp_path):
    with Service(kb, port=0, journal=tmp_path / "journal.db", settle=0.05) as service:
        yield service


def open_console(page, service, scheme):
    page.goto(f"{service.url}/?scheme={scheme}")
    page.wait_for_selector("#links h2")
    page.wait_for_selector("#canvas svg")


def post(service, scheme, *events):
    events = [dict(zip(("element", "kind", "value"), event, strict=True)) for event in events]
    httpx.post(
        f"{service.url}/api/events", json={"scheme": scheme, "events": events}, trust_env=False
    ).raise_for_status()


def item(page, name):
    return page.locator(f'#canvas :is(.item, .box)[data-name="{name}"]')


def states(page, *names):
    return [
        item(page, name).get_attribute("data-position") or item(page, name).get_attribute("data-state")
        for name in names
    ]


def choose(page, name, words):
    item(page, name).locator("text.name").click()
    page.locator("#card").get_by_role("button", name=words, exact=True).click()


def test_from_a_simulated_trip_to_the_plan_on_screen(page, expect):
    with Simulation() as simulation:
        open_console(page, simulation, simulation.scheme)
        expect(page.locator("#health")).to_contain_text("up")
        expect(item(page, "LP5")).to_have_attribute("data-state", "live")

        simulation._station.fault("S4")
        expect(page.locator("#plan .step strong")).to_have_text(["Open D7", "Close TIE1", "Open D4", "Close Q1"])
        expect(page.locator("#suspects .share .name").first).to_have_text("S4")
        expect(page.locator("#history")).to_contain_text("7 loads without supply")
        expect(item(page, "TIE1").locator(".mark")).to_have_text("2")
        assert states(page, "Q1", "LP1", "B4", "LP5", "LP8") == ["tripped", "dead", "dead", "dead", "live"]

        page.get_by_role("button", name="Close TIE1").click()
        expect(page.locator("#preview")).to_contain_text("after step 2 of 4")
        assert states(page, "D7", "TIE1", "LP1", "B4", "LP5") == ["open", "closed", "dead", "dead", "live"]
        page.get_by_role("button", name="Close Q1").click()
        assert states(page, "Q1", "LP1", "B4", "LP3", "LP5") == ["closed", "live", "isolated", "dead", "live"]
        page.get_by_role("button", name="Now", exact=True).click()
        assert states(page, "Q1", "D7", "LP5") == ["tripped", "closed", "dead"]

        advice = page.locator("#advice .critical")
        advice.get_by_text("Why").click()
        advice.get_by_role("button", name="Acknowledge").click()
        expect(advice.locator(".seen")).to_be_visible()
        expect(advice.get_by_text("LP5 has no supply")).to_be_visible()

        simulation._station.switch("D7", "open")
        expect(item(page, "D7")).to_have_attribute("data-position", "open")
        expect(page.locator("#plan .steps")).not_to_contain_text("Open D7")


def test_a_what_if_leaves_live_alone_and_does_not_hide_it(page, expect, service):
    open_console(page, service, "rbts2")
    page.get_by_role("button", name="What if").click()
    expect(page.locator("#banners")).to_contain_text("not the live network")
    choose(page, "S18", "Failed")
    expect(page.locator("#plan .steps")).to_contain_text("Close TIE2")
    assert states(page, "S18", "Q16", "LP13", "LP1") == ["faulted", "tripped", "dead", "live"]
    choose(page, "Q12", "Open")
    expect(item(page, "LP8")).to_have_attribute("data-state", "dead")
    page.get_by_label("Take back: S18 has failed").click()
    expect(item(page, "LP13")).to_have_attribute("data-state", "live")
    assert live_of(service).state("rbts2")["answer"]["lost"] == []

    post(service, "rbts2", ("Q1", "protection", True), ("Q1", "position", "open"))
    expect(page.locator("#banners .alarm")).to_contain_text("Q1 tripped")
    assert states(page, "Q1", "Q12") == ["closed", "open"]
    page.get_by_role("button", name="Back to live").click()
    assert states(page, "Q1", "Q12", "LP1", "LP8") == ["tripped", "closed", "dead", "live"]
    expect(page.locator("#assumed")).to_be_hidden()


def test_a_suspect_stays_out_until_it_is_recorded_as_sound(page, expect, service):
    open_console(page, service, "rbts2")
    post(service, "rbts2", ("Q12", "protection", True), ("Q12", "position", "open"))
    expect(page.locator("#suspects .share")).to_have_count(2)
    assert states(page, "B7", "B8") == ["dead", "dead"]
    post(service, "rbts2", ("D14", "position", "open"), ("Q12", "protection", False))
    expect(page.locator("#happened dl")).to_contain_text("TrippedQ12 Presumed faultyS12, S14")
    assert states(page, "Q12", "S12") == ["tripped", "dead"]
    post(service, "rbts2", ("Q12", "position", "closed"))
    expect(page.locator("#happened dl")).to_contain_text("Presumed faultyS14")
    expect(item(page, "S14").locator(".mark")).to_have_text(["S"])
    assert states(page, "S14") == ["isolated"]
    page.on("dialog", lambda dialog: dialog.accept())
    choose(page, "S14", "Record as sound")
    expect(item(page, "S14")).to_have_attribute("data-state", "dead")


def test_what_is_not_known_is_shown_neither_open_nor_healthy(page, expect, service):
    open_console(page, service, "rbts2")
    post(service, "rbts2", ("D7", "position", "faulty"))
    expect(page.locator("#banners")).to_contain_text("Doubtful data")
    assert states(page, "D7", "LP5", "LP3") == ["unknown", "unknown", "live"]
    post(service, "rbts2", ("D18", "position", "open"), ("D18", "position", "faulty"))
    expect(page.get_by_text("Of those, last seen open")).to_be_visible()
    post(service, "rbts2", ("Q26", "protection", True), ("Q26", "position", "open"))
    expect(item(page, "LP16")).to_have_attribute("data-state", "dead")
    post(service, "rbts2", ("Q26", "position", "transit"))
    expect(item(page, "LP16")).to_have_attribute("data-state", "unknown")
    assert states(page, "D18", "Q26") == ["unknown"] * 2
    service.close()
    expect(page.locator("#banners")).to_contain_text("No contact with the service")
    assert states(page, "Q12", "TIE1", "LP3") == ["unknown"] * 3


def test_work_is_not_shown_dead_while_switches_join_it_to_a_source(page, expect, service):
    scheme, zone = "substation-breaker-and-a-half", page.locator('.conductor[data-name="Q2.a"]')
    open_console(page, service, scheme)
    post(service, scheme, ("Q2", "maintenance", True))
    expect(zone).to_have_attribute("data-state", "unknown")
    assert states(page, "IN1", "hospital", "town") == ["live"] * 3
    post(service, scheme, ("Q2a", "position", "open"), ("Q2b", "position", "open"))
    expect(zone).to_have_attribute("data-state", "isolated")


def test_the_badges_follow_the_one_list_of_steps_that_is_shown_for_work(page, expect, service):
    def shown(steps):
        expect(page.locator("#plan .step strong")).to_have_text([f"{verb} {name}" for verb, name in steps])
        expect(page.locator("#canvas .mark.step")).to_have_count(len(steps))
        for number, (_, name) in enumerate(steps, 1):
            assert str(number) in item(page, name).locator(".mark.step").all_text_contents()

    open_console(page, service, "rbts2")
    post(service, "rbts2", ("S10", "maintenance", True))
    expect(page.locator("#steps-shown")).to_contain_text("still in service")
    answer = live_of(service).state("rbts2")["answer"]
    release, plan = answer["network"]["release"]["steps"], answer["plan"]
    assert [step["switch"] for step in release] != [step["switch"] for step in plan]
    shown([(step["action"].title(), step["switch"]) for step in release])
    expect(page.locator("#plan .step .quiet").first).to_contain_text(release[0]["kind"])
    post(service, "rbts2", ("D10", "position", "faulty"))
    expect(page.locator("#plan .doubt")).to_contain_text("D10")
    page.get_by_role("button", name="Out already").click()
    expect(page.locator("#steps-shown")).to_contain_text("out already")
    shown(
        [("Check open:" if step["purpose"] == "confirm" else step["action"].title(), step["switch"]) for step in plan]
    )


def test_measured_powers_are_shown_as_such_and_lie_on_nothing(page, expect, service):
    open_console(page, service, "rbts2")
    svg, first = page.locator("#canvas svg"), item(page, "LP1").locator(".caption").first
    post(service, "rbts2", *((f"LP{n}", "power", "88880 kW" if n % 2 else "0.8884 MW") for n in range(1, 23)))
    expect(first).to_have_text("88.88 MW meas.")
    expect(item(page, "LP2").locator(".caption").first).to_have_text("888 kW meas.")
    assert clashes(etree.fromstring(svg.evaluate("svg => svg.outerHTML")), svg.evaluate(LABELS)) == []
    post(service, "rbts2", ("LP1", "power", None))
    expect(first).to_have_text("535 kW")


def test_a_scheme_without_a_network_shows_its_fault_tree(page, expect, service):
    open_console(page, service, "aux-bus")
    page.get_by_role("button", name="What if").click()
    expect(page.locator("#assumed")).to_be_visible()
    page.get_by_label("Find an element").fill("section BREAKER")
    page.keyboard.press("Enter")
    page.locator("#card").get_by_role("button", name="Failed").click()
    expect(item(page, "O5")).to_contain_text("OCCURRED")
    assert states(page, "O4", "O5", "O3") == ["faulted", "faulted", None]
    expect(page.locator("#advice blockquote")).to_contain_text("isolate section 1")


def test_pan_and_zoom_keep_the_point_under_the_pointer(page, service):
    open_console(page, service, "rbts2")
    symbol = item(page, "Q16").locator(".hit")
    x, y = centre = centre_of(fitted := symbol.bounding_box())
    page.mouse.move(x, y)
    page.mouse.wheel(0, -400)
    page.wait_for_timeout(200)
    assert symbol.bounding_box()["width"] == pytest.approx(fitted["width"] * 1.4**2, 0.02)
    assert centre_of(symbol.bounding_box()) == pytest.approx(centre, abs=2)
    page.mouse.down()
    page.mouse.move(x - 60, y + 40, steps=3)
    page.mouse.up()
    assert centre_of(symbol.bounding_box()) == pytest.approx((x - 60, y + 40), abs=2)
    assert page.locator("#card").is_hidden()
    page.keyboard.press("0")
    assert symbol.bounding_box() == pytest.approx(fitted, abs=1)


def centre_of(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.mark.parametrize("scheme", ["rbts2", "substation-breaker-and-a-half"])
def test_no_label_lies_on_anything_in_a_real_font(page, service, scheme):
    open_console(page, service, scheme)
    svg = page.locator("#canvas svg")
    labels = svg.evaluate(LABELS)
    assert len(labels) > 30
    assert clashes(etree.fromstring(svg.evaluate("svg => svg.outerHTML")), labels) == []


def test_a_label_that_holds_html_stays_text(page, expect, service, kb, tmp_path):
    def only_as_text():
        expect(page.locator("body")).to_contain_text(MARKUP)
        assert page.locator("b, img[onerror]").count() == 0

    open_console(page, service, "marked-up")
    post(service, "marked-up", ("L", "failed", True))
    expect(page.locator("#advice")).to_contain_text(MARKUP)
    expect(page.locator("#happened")).to_contain_text("<b>mill</b>")
    expect(page.locator("#plan .label")).to_have_text(MARKUP)
    expect(item(page, "<b>Q</b>").locator(".name")).to_have_text("<b>Q</b>")
    item(page, "<b>mill</b>").locator(".name").click()
    expect(page.locator("#card")).to_contain_text(MARKUP)
    only_as_text()
    page.get_by_role("link", name="Data and results").click()
    expect(page).to_have_title(re.compile("<b>mill</b>"))
    only_as_text()

    with KnowledgeBase(kb) as stored:
        (tmp_path / "report.html").write_text(report(stored, "marked-up"), encoding="utf-8")
    page.goto((tmp_path / "report.html").as_uri())
    only_as_text()
    expect(page.locator(".oneline .wire").first).to_have_css("fill", "none")


def test_a_rebuilt_scheme_is_drawn_anew(page, expect, write, tmp_path):
    build(write(MARKED_UP), tmp_path / "kb.db")
    with Service(tmp_path / "kb.db", port=0) as service:
        open_console(page, service, "scheme")
        build(write(MARKED_UP.replace("<b>mill</b>", "farm")), tmp_path / "kb.db")
        expect(item(page, "farm")).to_have_attribute("data-state", "live")
