"""Bad, unsupported and oversized input, and the forms of XML that must be read."""

import copy
import random

import pytest
from gridsage.schemes import SchemeError, check
from gridsage.schemes.reader import read_scheme
from lxml import etree
from openpsa_support import assert_refused, basic_events, define, event, over, probabilities, save, solved, tag, top
from test_openpsa_event_trees import START, random_branch, tree
from test_openpsa_trees import group

DATA = basic_events(a=0.1, pump=0.2)
PLAIN = f"<opsa-mef>{top(event('Schütz'))}{basic_events(Schütz=0.25)}</opsa-mef>"


def valued(expression, *definitions):
    return top(event("x"), define("basic-event", "x", expression), *definitions)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        *[
            (f'<{name} name="x"/>', f"<{name}> is not supported")
            for name in ("define-substitution", "define-alignment", "define-extern-library", "define-consequence")
        ],
        ('<define-mission name="x"/>', "build a scheme for each phase"),
        (define("initiating-event", "storm", tag("basic-event", name="a")), "in an initiating event is not supported"),
        ('<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="more.xml"/>', "under `import`"),
        (valued(tag("extern-function", name="f")), "<extern-function> is not supported"),
        (top(over("atlest", "a")), "unknown element <atlest> in <define-gate>; did you mean 'atleast'?"),
        (top(event("a") + event("pump")), "takes 1 formula, but has 2"),
        (top(tag("and")), "takes at least 1 formula"),
        (top(tag("or", "a", event("a"))), "stray text 'a'"),
        (top(tag("event", name="a", typ="gate")), "unknown attribute 'typ'; did you mean 'type'?"),
        (top(over("atleast", "a")), "needs the attribute 'min'"),
        (top(over("atleast", ["a", "pump"], min=3)), "min=3, but only 2"),
        (top(over("atleast", ["a", "a", "pump"], min=2)), "lists 'a' twice"),
        (top(over("cardinality", ["a", "pump"], min=2, max=1)), "below min=2"),
        (top(event("pumb")), "unknown event 'pumb'; did you mean 'pump'?"),
        (top(tag("gate", name="a")), "but it is the basic event 'a'"),
        (top(event("g"), define("gate", "g", event("top"))), "cycle: top → g → top"),
        (top(event("a"), define("gate", "top", event("a"))), "is already defined at"),
        (top(event("x")) + define("fault-tree", "T", define("basic-event", "x", 0.1, role="private")), "unknown event"),
        (valued(""), "has no probability"),
        (valued(1.5), "is 1.5, but must be a probability"),
        (valued('<float value="0,5"/>'), "write a number such as 0.5"),
        (valued('<float value="NaN"/>'), "write a number such as 0.5"),
        (valued('<float value="1e999"/>'), "too large"),
        (valued(tag("div", 1, 0)), "no finite value for 1, 0"),
        (valued(tag("log", -1)), "no finite value for -1"),
        (valued(tag("exponential", -1, 10)), "needs a rate as argument 1"),
        (valued(tag("exponential", "<system-mission-time/>", 1e-3)), "not a value in hours"),
        (valued(tag("periodic-test", 1, 2, 3)), "takes 4, 5 or 11 arguments"),
        (valued(tag("uniform-deviate", 0.4, 0.2)), "lower bound first"),
        (valued(tag("parameter", name="p"), define("parameter", "p", tag("parameter", name="p"))), "part of a cycle"),
        (
            valued(tag("exponential", tag("parameter", name="p"), 2), define("parameter", "p", 0.1, unit="years-1")),
            "could be in years or hours",
        ),
        (top(event("x")) + group("MGL", "xyz", 0.1, {3: 0.1}), "without gaps"),
        (top(event("x")) + group("phi-factor", "xy", 0.1, {1: 0.5, 2: 0.4}), "sum to 0.9"),
        (top(event("x")) + group("gamma", "xy", 0.1, {2: 0.4}), "model='gamma'"),
        (group("beta-factor", "ax", 0.1, {2: 0.1}), "defines its members by listing them"),
        (group("MGL", [f"m{n}" for n in range(200)], 0.1, {2: 0.1}), "limit of 5,000"),
        (top("<not>" * 101 + event("a") + "</not>" * 101), "deeper than the limit of 100"),
        (top("<not>" * 5000 + event("a") + "</not>" * 5000), "deeper than the limit of 250"),
        ("<model-data></modeldata>", "not well-formed XML"),
        ("<label>&secret;</label>", "not well-formed XML"),
    ],
    ids=lambda value: value[:40],
)
def test_one_mistake_gets_one_message(tmp_path, part, words):
    assert_refused(save(tmp_path, DATA, part), 3, words)


def test_all_mistakes_come_at_once_with_their_files(tmp_path):
    save(tmp_path, top(event("nothing")), "<define-substitution/>", name="a.xml")
    save(tmp_path, *[""] * 70_000, basic_events(x=2), name="b.xml")
    (tmp_path / "both.yaml").write_text("import: [a.xml, b.xml]")
    places = [str(problem.place) for problem in check(tmp_path / "both.yaml")]
    assert places == [str(tmp_path / place) for place in ("a.xml:2", "a.xml:3", "b.xml:70002")]


@pytest.mark.parametrize("before", ["", "<!-- a remark -->", "<!DOCTYPE opsa-mef>"])
@pytest.mark.parametrize("entity", ['"text"', 'SYSTEM "other.txt"'])
def test_entities_are_refused(tmp_path, before, entity):
    (tmp_path / "other.txt").write_text("text")
    path = tmp_path / "model.xml"
    path.write_text(f"{before}\n<!DOCTYPE opsa-mef [<!ENTITY e {entity}>]>\n<opsa-mef><label>&e;</label></opsa-mef>")
    assert_refused(path, 2, "entities")


def test_a_dtd_is_not_read(tmp_path):
    (tmp_path / "mef.dtd").write_text('<!ENTITY e "a">')
    path = save(tmp_path, DATA, top(event("&e;")))
    path.write_text(f'<!DOCTYPE opsa-mef SYSTEM "{tmp_path / "mef.dtd"}">{path.read_text()}')
    assert_refused(path, 3, "'e' not defined")


def test_elements_are_limited(tmp_path):
    assert_refused(save(tmp_path, "<a/>" * 1_000_000), 0, "limit of 1,000,000")


def test_expansion_is_limited_over_the_whole_model(tmp_path, monkeypatch):
    monkeypatch.setattr("gridsage.schemes.openpsa.draft.MAX_GENERATED", 5)
    groups = [group("MGL", [f"a{n}", f"b{n}"], 0.1, {2: 0.1}).replace("pumps", f"g{n}") for n in range(3)]
    assert_refused(save(tmp_path, *groups), 3, "limit of 5 added")


def test_other_xml_is_named(tmp_path):
    (tmp_path / "net.xml").write_text("<html/>")
    assert_refused(tmp_path / "net.xml", 1, "its root is <html>")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        ('<?xml version="1.0" encoding="UTF-16"?>' + PLAIN, "utf-16"),
        ('<?xml version="1.0" encoding="windows-1252"?>\r\n' + PLAIN, "cp1252"),
        ('\n<?xml version="1.0"?><!DOCTYPE opsa-mef>' + PLAIN, "utf-8"),
        (PLAIN.replace("<opsa-mef>", '<opsa-mef xmlns="urn:example">'), "utf-8"),
        (PLAIN.replace("ü", "u\u0308", 1).replace("0.25", " 2.5E-1 "), "utf-8"),
        (PLAIN.replace("ü", "u&#x308;", 1), "utf-8"),
    ],
    ids=range(7),
)
def test_forms_of_one_file(tmp_path, text, encoding):
    (tmp_path / "model.XML").write_bytes(text.encode(encoding))
    assert probabilities(tmp_path / "model.XML") == {"top": 0.25}


def damaged(root, rng):
    root = copy.deepcopy(root)
    one, other = rng.sample(list(root.iterdescendants()), 2)
    match rng.randrange(5):
        case 0:
            one.getparent().remove(one)
        case 1:
            one.tag = other.tag
        case 2:
            one.attrib.clear()
        case 3:
            one.attrib.update(other.attrib)
        case _:
            one.append(copy.deepcopy(other))
    return root


def test_a_damaged_model_is_solved_or_refused_with_a_reason(tmp_path):
    rng = random.Random(3)
    law = tag("GLM", 0.1, tag("parameter", name="p"), 0.1, "<system-mission-time/>")
    gate = top(over("atleast", "abch", min=2), define("house-event", "h"), define("basic-event", "c", law))
    events = tree(random_branch(rng, "FG", False), sequences=["ok", "bad", "worse"])
    data = tag("model-data", define("parameter", "p", 1e-3)), group("MGL", "ab", 0.1, {2: 0.1})
    path = save(tmp_path, START, events, gate, *data)
    root, outcomes = etree.parse(path).getroot(), set()
    for _ in range(300):
        path.write_bytes(etree.tostring(damaged(root, rng)))
        try:
            assert all(0 <= value <= 1 for value in solved(read_scheme(path)).values())
            outcomes.add("solved")
        except SchemeError as error:
            assert error.problems and all(problem.place.line for problem in error.problems)
            outcomes.add("refused")
    assert outcomes == {"solved", "refused"}
