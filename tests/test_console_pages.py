"""The knowledge base's pages and the report, as HTML."""

import base64
import math

import httpx
import pytest
from conftest import example
from gridsage.kb import KnowledgeBase, build
from gridsage.kb.faults.drawing import MOST_BOXES, draw_fault_tree
from gridsage.rules.chains import Chains
from gridsage.schemes.reader import read_scheme
from gridsage.service import Service
from gridsage.service.console.markup import figure_text
from gridsage.service.console.pages.charts import Axis
from gridsage.service.console.pages.documents import report
from lxml import etree, html

SCHEMES = [
    "aux-bus",
    "coupler-g",
    "line-protection",
    "rbts2-upgrades",
    "substation-ring",
    "substation-single-bus",
    "three-elements",
]
MARKUP = "<img src=x onerror=alert(1)></title></svg><b>&amp;"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    kb = tmp_path_factory.mktemp("pages") / "kb.db"
    assert [built.errors for built in build(map(example, SCHEMES), kb)] == [()] * len(SCHEMES)
    with (
        Service(kb, port=0) as service,
        KnowledgeBase(kb) as stored,
        httpx.Client(base_url=service.url, trust_env=False, timeout=120) as client,
    ):
        client.kb = stored
        yield client


def page(client, path, status=200, **query):
    response = client.get(f"/console/{path}", params=query or None)
    assert response.status_code == status, response.text
    assert "default-src 'none'" in response.headers["content-security-policy"]
    return html.fromstring(response.text)


def rows_under(document, heading):
    [section] = [each for each in document.iter("section") if heading in each.find("h3").text_content()]
    return [[cell.text_content() for cell in row] for row in section.iterfind(".//tbody/tr")]


def test_every_page_of_every_scheme_opens_and_has_its_drawings(client):
    drawings, parts = set(), set()
    for link in page(client, "browse").xpath("//td/a/@href"):
        for tab in page(client, link).xpath("//nav[@class='tabs']/a[not(@download)]"):
            document = page(client, tab.get("href"))
            assert document.xpath("//section"), tab.get("href")
            assert "is not drawn" not in document.text_content()
            parts.add(tab.text)
            drawings.update(document.xpath("//img/@alt | //svg/@aria-label"))
    assert len(parts) == 9
    assert drawings >= {
        *("One-line diagram", "Fault tree", "The production net", "The event tree of line", "The fuzzy safety of line"),
        *("The net", "Expected reward rate: the system", "The cost curve"),
    }


def test_each_kind_of_name_has_a_page(client):
    for row in client.kb.query("select scheme, kind, min(subject) as subject from elements group by scheme, kind"):
        document = page(client, "browse", scheme=row["scheme"], subject=row["subject"])
        assert row["subject"] in document.find(".//h2").text_content()


def test_estimates_are_the_stored_ones_and_their_bars_are_to_scale(client):
    document = page(client, "browse", scheme="substation-ring")
    stored = {row["subject"]: row for row in client.kb.rows("estimates", "substation-ring") if row["measure"] == "ens"}
    [section] = document.xpath("//section[h3 = 'Energy not supplied (MWh/yr), by load']")
    most = stored["town"]["high"]
    assert len(section.xpath(".//tbody/tr")) == 2
    for row in section.iterfind(".//tbody/tr"):
        own, bar = stored[row.find("td/a").text], row.find(".//rect")
        assert [float(cell.text) for cell in row[1:4]] == pytest.approx([own["value"], own["low"], own["high"]], 1e-3)
        assert float(bar.get("width")) == pytest.approx(220 * (own["high"] - own["low"]) / most)
        assert float(bar.get("x")) == pytest.approx(6 + 220 * own["low"] / most)
    assert own["method"] in section.text_content()


def test_cut_sets_come_likeliest_first(client):
    rows = rows_under(page(client, "browse", scheme="aux-bus", part="faults"), "cut sets of O5")
    assert [row[2:4] for row in rows] == [["0.0296", "O3"], ["0.022", "O4"], ["5.92e-05", "O1, O2"]]


def test_comparison_names_the_best_but_not_among_equals(client):
    document = page(client, "compare", scheme=["substation-single-bus", "substation-ring"])
    assert [row[0] for row in rows_under(document, "SAIDI")] == ["substation-single-bus", "substation-ringbest"]
    assert [row[0] for row in rows_under(document, "MAIFI")] == ["substation-single-bus", "substation-ring"]
    assert "at least two" in page(client, "compare", scheme="aux-bus").text_content()


def test_search_finds_rules_and_clauses(client):
    assert "section-2-lost" in page(client, "search", q="STANDBY transformer").xpath("//h3/text()")
    assert "Nothing holds" in page(client, "search", q=MARKUP).text_content()
    assert page(client, "search", q=MARKUP).xpath("//input/@value") == [MARKUP]


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ({"scheme": "aux-buss"}, "did you mean 'aux-bus'"),
        ({"scheme": "aux-bus", "part": "petri"}, "has no page 'petri'"),
        ({"scheme": "aux-bus", "subject": MARKUP}, MARKUP),
    ],
)
def test_a_wrong_address_is_explained(client, query, said):
    assert said in page(client, "browse", 400, **query).text_content()


def test_unknown_files_and_drawings_are_refused(client):
    assert client.get("/console/static/routes.py").status_code == 404
    assert "no drawing" in client.get("/console/drawing?scheme=aux-bus&picture=feeders").json()["error"]
    assert "JSON object" in client.get("/console/sheet?scheme=substation-ring&supposed=[]").json()["error"]


def test_the_sheet_of_a_what_if_says_that_it_is_one(client):
    sheet = page(client, "sheet", scheme="substation-ring", supposed='{"failed": ["L1"]}')
    assert "WHAT IF" in sheet.find(".//h1").text
    assert "Failed: L1" in sheet.text_content()
    assert "WHAT IF" not in page(client, "sheet", scheme="substation-ring").text_content()


def test_a_report_is_one_file_in_which_text_stays_text(gridsage, write, tmp_path):
    scheme = f"""
        title: "{MARKUP}"
        components:
          A: {{label: "{MARKUP}", probability: [0.1, 0.3]}}
        faults:
          top: {{label: "{MARKUP}", when: A}}
        rules: [{{name: r, when: failed(A), advise: "{MARKUP}"}}]
    """
    gridsage("build", write(scheme))
    gridsage("report", "-o", "report.html")
    document = html.fromstring((tmp_path / "report.html").read_bytes())
    assert document.find(".//h1").text == MARKUP
    assert document.xpath("//script | //b | //@onerror") == []
    assert [each for each in document.xpath("//@href | //@src") if not each.startswith(("#", "data:"))] == []
    assert document.xpath("//h2/text()") == ["Estimates", "Cut sets and importances", "Rules", "Data"]
    assert rows_under(document, "cut sets of top")[0][2] == "0.2"
    [net] = document.xpath("//img/@src")
    assert etree.fromstring(base64.b64decode(net.partition(",")[2])).tag.endswith("svg")
    assert "unknown scheme" in gridsage("report", "other", code=1).output


def tree_of(write, faults, components):
    text = "components:\n" + "".join(f"  c{at}: {{probability: 0.1}}\n" for at in range(components))
    chains = Chains.of(read_scheme(write(text + "faults:\n" + "".join(f"  {line}\n" for line in faults))))
    return etree.fromstring(draw_fault_tree(chains, "g0").encode())


def words(svg):
    return [each.text for each in svg.iter("{*}text") if each.text]


def test_a_net_that_settles_and_runs_on_is_not_said_to_stop(write, tmp_path):
    scheme = write("""
        petri:
          places: {new: 1, up: 0, down: 0}
          transitions:
            starts: {take: new, give: up, mean_time: 1 h}
            fails: {take: up, give: down, rate: 1/yr}
            repair: {take: down, give: up, mean_time: 5 h}
        """)
    build(scheme, tmp_path / "kb.db")
    titles = html.fromstring(report(tmp_path / "kb.db")).xpath("//figcaption/text()")
    assert "Probability of having left its start for good: the system" in titles


def test_a_fault_tree_shows_its_gates_and_opens_a_shared_one_once(write):
    svg = tree_of(write, ["g0: at_least(2, g1, g2, not c0)", "g1: c1 and c2", "g2: g1 or c3"], 4)
    assert sorted(words(svg)) == sorted(
        ["g0", "2/3", "g1", "AND", "c1", "c2", "g2", "OR", "g1", "drawn elsewhere", "c3", "NOT c0"]
    )


def test_a_huge_fault_tree_is_cut_off_and_says_so(write):
    wide = "g0: g1 or " + " or ".join(f"c{at}" for at in range(300))
    svg = tree_of(write, [wide, *(f"g{at}: g{at + 1} and c{at}" for at in range(1, 200)), "g200: c0"], 300)
    assert len(svg.xpath("//*[@data-name]")) <= MOST_BOXES
    assert {"and 286 more", "goes on"} <= {*words(svg)}


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.99999314159, "0.999993142"),
        (1.0, "1"),
        (46188.0, "46,188"),
        (1.23456e-9, "1.235e-09"),
        (math.inf, "∞"),
        (None, ""),
    ],
)
def test_figures(value, text):
    assert figure_text(value) == text


@pytest.mark.parametrize(
    "values", [[], [0], [1, 1], [1e-320, 1], [0, 5e-324], [-3, 2], [0.99991, 0.99997], [None, math.inf, 1e300, 2]]
)
@pytest.mark.parametrize("from_zero", [True, False])
def test_an_axis_holds_any_values(values, from_zero):
    axis = Axis.over(values, from_zero=from_zero)
    assert 2 <= len(axis.ticks()) <= 8
    assert all(0 <= axis.share(value) <= 1 for value in values if value is not None)
