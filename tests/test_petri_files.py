"""PNML and PNPRO files."""

import csv
import random
from copy import deepcopy

import pytest
from gridsage.kb.petri import transients
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.errors import GridsageError
from lxml import etree
from petri_support import Solved, close

STANDARD = """<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
<net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="one">
<place id="up"><name><text>In service</text></name><initialMarking><text>4</text></initialMarking></place>
<transition id="fail"/><arc id="a" source="up" target="fail"><inscription><text>2</text></inscription></arc>
<page id="two"><place id="down"/><referencePlace id="again" ref="up"/><transition id="mend"/>
<arc id="b" source="fail" target="down"/><arc id="c" source="down" target="mend"/>
<arc id="d" source="mend" target="again"><inscription><text>2</text></inscription></arc>
</page></page></net></pnml>"""

PIPE = """<pnml><net><token id="Default" red="0" green="0" blue="0"/>
<definition name="mu" expression="4.0" id="mu" defType="real" type="text"/>
<place id="up"><initialMarking><value>Default,3</value></initialMarking><capacity><value>0</value></capacity></place>
<place id="down"><initialMarking><value></value></initialMarking><capacity><value>2</value></capacity></place>
<transition id="fail"><rate><value>1.0</value></rate><timed><value>true</value></timed>
<infiniteServer><value>true</value></infiniteServer><priority><value>1</value></priority></transition>
<transition id="mend"><rate><value>4.0</value></rate><timed><value>true</value></timed>
<toolspecific tool="PIPE" version="2.5" rateDefinition="mu"/></transition>
<arc id="a" source="up" target="fail"><inscription><value>Default,1</value></inscription><type value="normal"/></arc>
<arc id="b" source="fail" target="down"><inscription><value>1</value></inscription></arc>
<arc id="c" source="down" target="mend"/><arc id="d" source="mend" target="up"/>
</net></pnml>"""

PNPRO = """<project name="p" version="121"><gspn name="g"><nodes>
<place name="up" marking="N + 1" x="1" y="1"/><place name="down" label-x="2"/>
<transition name="fail" type="EXP" delay="lambda"/><transition name="mend" type="EXP" nservers="1" delay="mu"/>
<constant name="mu" consttype="REAL" value="4 * lambda"/><constant name="lambda" consttype="REAL" value="1"/>
<constant name="N" consttype="INTEGER" value="2"/><template name="unused" type="REAL"/>
</nodes><edges>
<arc head="fail" tail="up" kind="INPUT"/><arc head="down" tail="fail" kind="OUTPUT"/>
<arc head="mend" tail="down" kind="INPUT"/><arc head="up" tail="mend" kind="OUTPUT"><point x="1" y="2"/></arc>
<arc head="fail" tail="down" kind="INHIBITOR" mult="N"/>
</edges></gspn></project>"""

INHIBITOR = (
    '<arc id="e" source="down" target="fail"><inscription><value>2</value></inscription><type value="inhibitor"/></arc>'
)
FILES = {"net.xml": PIPE, "net.pnpro": PNPRO, "net.pnml": STANDARD}


def changed(name, *pairs):
    text = FILES[name]
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text, name


@pytest.mark.parametrize(
    "change",
    [
        ("net.xml",),
        ("net.xml", "<value>2<", "<value>0<", "</net>", INHIBITOR + "</net>"),
        ("net.xml", "1.0", "#(up)", "<infiniteServer><value>true", "<infiniteServer><value>false"),
        ("net.xml", "<pnml>", '<pnml xmlns="http://www.informatik.hu-berlin.de/top/pnml/ptNetb">'),
        ("net.xml", "1.0", "(#(up@Default) + #(down)) / 3"),
        ("net.pnpro",),
        ("net.pnpro", 'label-x="2"', 'shown-as="\\delta" partition="one" width="2" height="2"'),
        ("net.pnpro", '"N + 1"', '"7 / N"', 'value="2"', 'value="5 / 2"'),
        ("net.pnpro", '"N + 1"', '"Ceil[5 / N]"', '"4 * lambda"', '"3 / N + 5 / N"'),
        ("net.pnpro", 'mult="N"', 'mult="9"', 'delay="lambda"', 'guard="#down / N == 0"'),
        ("net.pnpro", 'mult="N"', 'mult="9"', 'delay="lambda"', 'guard="(0 - #down) / N == 0"'),
        ("net.pnpro", 'mult="N"', 'mult="9"', 'delay="lambda"', 'guard="#down / 2.0 != 1"'),
        ("net.pnpro", 'delay="lambda"', 'nservers="1" delay="If[#down == 0, 3, 2]"'),
        ("net.pnpro", 'mult="N"', 'mult="9"', 'delay="lambda"', 'guard="!(#down &gt;= N) &amp;&amp; True"'),
        ("net.pnpro", 'mult="N"', 'mult="9"', 'delay="lambda"', 'nservers="1" delay="#up * Min[1, ceil(2 - #down)]"'),
    ],
)
def test_each_way_of_writing_three_units_gives_the_same(write, change):
    found = Solved(write(*changed(*change)))
    assert (found["system", "states"], found["down", "probability"]) == (3, close(9 / 17))


@pytest.mark.parametrize("name", ["net.xml", "net.pnpro"])
def test_parameters_and_uncertainty_reach_an_imported_net(write, name):
    write(FILES[name], name)
    row = Solved(write(f"import: {name}\nparameters: {{mu: 24/d}}\nuncertainty: 50%")).estimates["down", "probability"]
    assert (row.low, row.value, row.high) == close([1 - 1 / (1 + 3 * x + 6 * x**2) for x in (1 / 3, 1, 3)])


def test_a_plain_net_gets_only_counts_until_a_scheme_gives_it_rates(write):
    plain = Solved(write(STANDARD, "net.pnml"))
    assert {key[1]: row.value for key, row in plain.estimates.items()} == {"states": 3, "edges": 4, "deadlocks": 0}
    timed = "import: net.pnml\npetri: {places: {up: 2}, transitions: {fail: {rate: 1/h}, mend: {rate: 3/h}}}"
    assert Solved(write(timed))["down", "probability"] == close(0.25)


@pytest.mark.parametrize(
    ("change", "states"),
    [
        (("<text>4<", "<text> +04 <"), 3),
        (("<pnml ", "<p:pnml xmlns:p='http://www.pnml.org/version-2009/grammar/pnml' ", "</pnml>", "</p:pnml>"), 3),
        (('ref="up"/>', 'ref="near"/><referencePlace id="near" ref="up"/>'), 3),
        (('<arc id="b" source="fail"', '<referenceTransition id="far" ref="fail"/><arc id="b" source="far"'), 3),
        (('"fail"/>', '"fail"><toolspecific tool="X" version="1"><place id="up"/></toolspecific></transition>'), 3),
        (("</page>", '<arc id="e" source="up" target="fail"/></page>'), 5),  # Parallel arcs add up.
        (
            (
                *("grammar/ptnet", "extensions/inhibitorptnet", "</page>"),
                '<arc id="e" source="down" target="fail"><arctype>inhibitor</arctype></arc></page>',
            ),
            2,
        ),
    ],
)
def test_what_the_standard_allows_is_read(write, change, states):
    assert Solved(write(*changed("net.pnml", *change)))["system", "states"] == states


def test_a_written_production_net_is_read_back_and_fires_alike(advisor_of, write):
    parts = ", ".join(f"{name}: {{probability: 0.1}}" for name in "abc")
    net = advisor_of(f"components: {{{parts}}}\nfaults:\n  top: at_least(2, a, b, c)").kb.net()
    found = Solved(write(net.to_pnml(net.marking(["a", "b"])), "net.pnml"))
    # Either failure is counted first, then the other, and then the gate fires.
    assert [found["system", count] for count in ("states", "edges", "deadlocks")] == [5, 5, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        *[
            (("net.pnml", "grammar/ptnet", kind), f"{kind}' is not supported")
            for kind in ("grammar/symmetricnet", "grammar/highlevelnet", "grammar/pt-hlpng", "extensions/resetptnet")
        ],
        (("net.pnml", "</page>", '<referencePlace id="down" ref="up"/></page>'), "already that of the node at"),
        (("net.pnml", "</page>", '<referencePlace id="again" ref="down"/></page>'), "already that of the reference"),
        (("net.pnml", "</page>", '<referencePlace id="r" ref="fail"/></page>'), "a place, and 'fail' is none"),
        (("net.pnml", "</page>", '<referenceTransition id="r" ref="no"/></page>'), "a transition, and 'no' is none"),
        (("net.pnml", "</page>", '<arc id="c" source="down" target="mend"/></page>'), "in the file twice"),
        (("net.pnml", "<text>2<", "<text>0<"), "must be 1 or more"),
        (("net.pnml", 'target="mend"/>', 'target="mend"><arctype>read</arctype></arc>'), "'read' is not supported"),
        (("net.pnml", "</page>", '<toolspecific tool="X"><delay xmlns="urn:x"/></toolspecific></page>'), "'delay' of"),
        (
            ("net.pnml", '<place id="down"/>', '<place id="down"><hlinitialMarking/></place>'),
            "pnml:5: .*hlinitialMarking",
        ),
        (("net.pnml", 'target="down"', 'target="mend"'), "must join a place and a transition"),
        (("net.pnml", 'ref="up"', 'ref="again"'), "in a circle"),
        (("net.pnml", "<text>4</text>", "<structure/>"), "<structure> in <initialMarking>"),
        (("net.pnml", '"fail"/>', '"fail"><toolspecific tool="X"><delay/></toolspecific></transition>'), "'delay' of"),
        (("net.pnml", "</net>", '</net><net id="m"/>'), "exactly one <net>"),
        (("net.xml", "Default,1", "Default,1,Red,1"), "several colours"),
        (("net.xml", "Default,3", "3,0"), "neither a whole number"),
        (("net.xml", "Default,1", "Default,#(up)"), "depends on the tokens in 'up'"),
        (("net.xml", '"normal"', '"reset"'), "'reset' is not supported"),
        (("net.xml", "<rate><value>1.0</value></rate>", ""), "has no <rate>"),
        (("net.xml", "1.0", "1,5"), "cannot read the formula"),
        (("net.xml", "1.0", "-1"), "negative"),
        (("net.xml", 'rateDefinition="mu"', 'externalClass="a.B"'), "runs the external class 'a.B'"),
        (("net.pnpro", 'value="1"', f'value="{"If[" * 60}1{",1,1]" * 60}"'), "more terms than the limit"),
        (("net.pnpro", '"EXP"', '"GEN"'), "pnpro:3: transition 'fail': the type 'GEN' is not supported"),
        (("net.pnpro", 'label-x="2"', 'domain="Colours"'), "colour domain"),
        (("net.pnpro", 'label-x="2"', 'type="CONTINUOUS"'), "'CONTINUOUS' is not supported"),
        (("net.pnpro", "nservers", "servers"), "'servers' is not supported; did you mean 'nservers'"),
        (("net.pnpro", "<template", "<color-class/><template"), "'color-class' is not supported"),
        (("net.pnpro", '"lambda"/>', '"unused"/>'), "'unused' has no value; import"),
        (("net.pnpro", '"lambda"/>', '"#up"/>'), "needs a single server"),
        (("net.pnpro", 'value="1"', 'value="mu"'), "defined by itself"),
        (("net.pnpro", 'value="1"', 'value="exec(1)"'), "function 'exec' is not supported"),
        (("net.pnpro", 'value="1"', 'value="1/0"'), "divides by zero"),
        (("net.pnpro", 'value="1"', f'value="{"-" * 1900}1"'), "nested too deeply"),
        (("net.pnpro", 'value="2"', 'value="2.5"'), "not a whole number"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(write, change, message):
    with pytest.raises(GridsageError, match=message):
        read_scheme(write(*changed(*change)))


@pytest.mark.parametrize("name", FILES)
def test_damaged_files_are_solved_or_refused(write, monkeypatch, name):
    monkeypatch.setattr(transients, "_MOST_DECADES", 0)
    rng, refused = random.Random(1), 0
    parts = FILES[name].replace(">", ">\0").replace("<", "\0<").replace('"', '\0"\0').split("\0")
    values = [at for at, part in enumerate(parts) if not set(part) & set('<>="')]
    for _ in range(80):
        damaged = list(parts)
        damaged[rng.choice(values)] = rng.choice(["", "0", "1e999", "-1", "#", "²", "(", parts[rng.choice(values)]])
        try:
            Solved(write("".join(damaged), name))
        except GridsageError:
            refused += 1
    assert 10 < refused < 80


@pytest.mark.parametrize("name", FILES)
def test_files_with_elements_lost_doubled_or_moved_are_read_or_refused(write, name):
    rng, refused = random.Random(2), 0
    for _ in range(100):
        root = etree.fromstring(FILES[name])
        element, other = rng.sample(list(root.iterdescendants()), 2)
        match rng.randrange(5):
            case 0:
                element.getparent().remove(element)
            case 1:
                element.addnext(deepcopy(element))
            case 2:
                other.append(deepcopy(element))
            case 3:
                element.tag = other.tag
            case _:
                element.attrib.pop(rng.choice([*element.attrib, "none"]), None)
        try:
            read_scheme(write(etree.tostring(root, encoding="unicode"), name))
        except GridsageError:
            refused += 1
    assert 20 < refused < 100


@pytest.mark.parametrize("folder", ["cases", "outside"])
def test_reference_values(shared, folder):
    with (shared / folder / "petri/expected.csv").open() as file:
        cases = list(csv.DictReader(file))
    found = {name: Solved(shared / folder / "petri" / name) for name in {case["input"] for case in cases}}
    for case in cases:
        assert found[case["input"]][case["subject"], case["measure"]] == close(
            float(case["value"]), float(case["tolerance"])
        )
