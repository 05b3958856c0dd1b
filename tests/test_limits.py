"""Input past a stated limit is refused with a message, in a process whose memory and CPU time are capped."""

import json
import subprocess
import sys
import zipfile

import pytest
from gridsage.kb import build

TABLE = "network:\n  sources: [{id: S, bus: A}]\n  loads: %s\n"
CAPPED = """
import json, resource, sys
from gridsage.advisor import Advisor
from gridsage.schemes import check
resource.setrlimit(resource.RLIMIT_DATA, (1500 << 20, 1500 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
print(json.dumps(%s))
"""
FOUR = " and ".join(f"failed(?{name})" for name in "abcd")

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")


def capped(expression, *arguments):
    """The value of an expression in a process under the caps."""
    command = [sys.executable, "-c", CAPPED % expression, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def oversized(folder):
    """Each file, with words that its refusal must hold."""

    def save(name, text):
        (folder / name).write_text(text, encoding="utf-8")
        return str(folder / name)

    with (folder / "huge.xml").open("wb") as file:
        file.truncate(2**32)
    yield str(folder / "huge.xml"), "limit of 64 MiB"
    yield save("long.yaml", "# " + "x" * 2**24), "limit of 16 MiB"
    yield save("deep.yaml", "title: " + "[" * 100_000), "limit of 40"
    aliases = "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12))
    yield save("aliases.yaml", "a0: &a0 x\n" + aliases), "limit"
    yield (
        save("brackets.yaml", "components: {a: {probability: 0.1}}\nfaults:\n  top: " + "not " * 20_000 + "a"),
        "limit of 100",
    )
    for number in range(40):
        save(f"import{number}.yaml", f"import: import{number + 1}.yaml")
    yield str(folder / "import0.yaml"), "limit of 30"
    for root, suffix in ("opsa-mef", "xml"), ("pnml", "pnml"), ("project", "pnpro"):
        yield save(f"deep.{suffix}", f"<{root}>" + "<a>" * 100_000 + "</a>" * 100_000 + f"</{root}>"), "limit of 250"
        yield save(f"entity.{suffix}", f'<!DOCTYPE {root} [<!ENTITY a "aa">]><{root}>&a;</{root}>'), "entities"
    for number, address in enumerate((r"\\127.0.0.1\share\a.yaml", "//127.0.0.1/a.yaml", "http://127.0.0.1/a.yaml")):
        yield save(f"remote{number}.yaml", f"import: '{address}'"), "network address"
        yield save(f"remote-table{number}.yaml", TABLE % f"'{address}'"), "network address"
    save("wide.csv", "id,bus,power" + ",note" * 2000 + "\n")
    yield save("wide.yaml", TABLE % "wide.csv"), "limit"
    save("tall.csv", "id,bus,power\n" + "a,b,c\n" * 1_000_001)
    yield save("tall.yaml", TABLE % "tall.csv"), "limit"
    with zipfile.ZipFile(folder / "book.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/worksheets/sheet1.xml", bytes(257 << 20))
    yield save("book.yaml", TABLE % "book.xlsx"), "limit"


def test_oversized_input_is_refused_under_caps_on_memory_and_time(tmp_path):
    expected = dict(oversized(tmp_path))
    found = capped('{path: " ".join(map(str, check(path))) for path in sys.argv[1:]}', *expected)
    assert {path: found[path][:300] for path, words in expected.items() if words not in found[path]} == {}


@pytest.fixture
def answer_under_caps(tmp_path, write):
    """The answer of some rules, and of a harmless last one, when 300 components have failed."""

    def answer(*rules, **situation):
        named = [{"name": f"r{number}", "advise": "Act."} | rule for number, rule in enumerate(rules)]
        named.append({"name": "z", "when": "failed(?a) and ?a = c7", "advise": "Mend {a}."})
        components = {f"c{number}": {"probability": "0.1"} for number in range(300)}
        scheme = json.dumps({"components": components, "facts": {"storm": "yes/no"}, "rules": named})
        [built] = build(write(scheme, "rules.json"), kb := tmp_path / "kb.db")
        assert built.errors == ()
        given = json.dumps({"failed": list(components)} | situation)
        found = capped("Advisor(sys.argv[1]).ask(json.loads(sys.argv[2]))", kb, given)
        assert found["advice"][-1]["text"] == "Mend c7."
        return found

    return answer


def test_many_endless_rules_are_skipped_under_the_caps(answer_under_caps):
    notes = answer_under_caps(*({"when": f"{FOUR} and ?a != c{number}"} for number in range(100)))["notes"]
    assert len(notes) == 100 and all("was not run" in note for note in notes)
    assert "1,000,000 attempts" in notes[0] and "other rules have left it" in notes[-1]


def test_an_endless_count_in_its_text_does_not_cost_the_advice(answer_under_caps):
    answer = answer_under_caps({"when": "failed(c0)", "advise": f"Ways: {{count({FOUR})}}"})
    assert answer["advice"][0]["text"].startswith("Ways: unknown (matching needs more than the limit")


def test_an_endless_search_for_an_obstacle_does_not_cost_the_answer(answer_under_caps):
    answer = answer_under_caps({"when": f"{FOUR} and storm"}, why_not=["r0"])
    assert answer["why_not"]["r0"][0]["text"].startswith("The reason was not found")


def test_reasons_past_the_limit_are_left_out_and_the_advice_stays(answer_under_caps):
    rule = {"when": "failed(?a) and working(?b) and count(failed(?c)) > 1", "advise": "{a} {b}"}
    names = [f"c{number}" for number in range(300)]
    *advice, _ = answer_under_caps(rule, failed=names[:270], working=names[270:])["advice"]
    assert len(advice) == 270 * 30
    assert len(advice[0]["why"]) > 270 and "Its reasons are left out" in advice[-1]["why"][0]["text"]
