"""Each edit is one change, at the statement that makes it, and what has no meaning is none."""

import pytest

from language.versions.comparing import changes, compared

PLANT = """unit h; mission 1y; toplevel T; require unreliability(T) <= 0.02;
param rate = 1e-4/h; param twice = 2 * rate;
template Pump(life, supply) {
  toplevel Stop; param wear = 3; Stop or Motor Seal supply; Motor lambda=twice; Seal mttf=life/wear;
}
T or Both Order Standby Vote Flow.D;
Both and Left Right;
Left instance Pump life=6y supply=Grid;
Right instance Pump life=3y supply=Grid;
Order pand A B; Standby wsp C D; Vote 2of3 A B E;
Grid mttf=40y repair=1/d; A lambda=1e-5; B lambda=2e-5; C lambda=3e-5; D lambda=3e-5 dorm=0.5; E prob=0.1;
ecu modes S=1e-6 D=2e-7; Flow block D=((ecu.D & A) | (B & !E)) S=(ecu.S);
scenario Lost { fail Grid; wait 1d; expect T failed; }
"""
MOTORS = "(reaches Left.Motor and Right.Motor)"


@pytest.mark.parametrize(
    "edits",
    [
        ("T or", "// the top\nT\n  OR /* all */"),
        ("Both and Left Right", "Both and Right Left"),
        ("2of3 A B E", "vot2 E A B"),
        ("E prob=0.1;", "", "T or", "E prob=0.1; T or"),
        ("mttf=40y repair=1/d", "repair=365/y lambda=0.025/y", "mission 1y", "mission 12mo"),
        ("A lambda=1e-5", "A lambda=10000FIT", "wait 1d", "wait 24h", "<= 0.02", "<= 2e-2"),
        ("(ecu.D & A) | (B & !E)", "(!E & B) | (A & ecu.D)"),
        ("life=6y", "life=72mo", "1e-4/h", "0.876/y"),
        ("unit h", "unit y", "e-5", "e-5/h", "S=1e-6 D=2e-7", "S=1e-6/h D=2e-7/h"),
    ],
)
def test_no_change(edits):
    assert changes(PLANT, *edits) == []


@pytest.mark.parametrize(
    ("edits", "line"),
    [
        (("mttf=40y repair=1/d", "mttf=30y repair=365/y"), "changed event Grid: mttf 40y → 30y"),
        (("E prob=0.1", "E prob=0.1 cost=5"), "changed event E: cost added: 5"),
        (("Both and", "Both or"), "changed gate Both: kind and → or"),
        (("2of3", "3of3"), "changed gate Vote: kind 2of3 → 3of3"),
        (("pand A B", "pand B A"), "changed gate Order: inputs A, B → B, A"),
        (("Left Right;", "Left Right E;"), "changed gate Both: inputs added: E"),
        (("1e-4/h", "2e-4/h"), f"changed parameter rate: 1e-4/h → 2e-4/h {MOTORS}"),
        (("lambda=twice", "lambda=rate"), f"changed template Pump: Motor lambda twice → rate {MOTORS}"),
        (
            ("wear = 3", "wear = 4"),
            "changed template Pump: param wear 3 → 4 (reaches Left.Seal and Right.Seal)",
        ),
        (("life=3y", "life=2y"), "changed instance Right: life 3y → 2y (reaches Right.Seal)"),
        (("3y supply=Grid", "3y supply=E"), "changed instance Right: supply Grid → E"),
        (("S=1e-6", "S=3e-6"), "changed component ecu: S 1e-6 → 3e-6 (reaches ecu.S)"),
        (("toplevel T", "toplevel T Both"), "changed top events: toplevel added: Both"),
        (("<= 0.02", "<= 0.05"), "loosened requirement unreliability(T, 1 y): <= 0.02 → <= 0.05"),
        (("<= 0.02", "< 0.02"), "tightened requirement unreliability(T, 1 y): <= 0.02 → < 0.02"),
        (("(T)", "(T, 1mo)"), "changed requirement unreliability(T, 1 mo): time 1 y → 1 mo"),
        (("require unreliability(T) <= 0.02;", ""), "removed requirement unreliability(T, 1 y): <= 0.02"),
        (("T failed", "A ok"), "loosened scenario Lost: step 3 expect T failed → expect A ok"),
        (("Grid", "Mains"), "renamed event Grid → Mains"),
        (("Both", "Pumps"), "renamed gate Both → Pumps"),
        (("Left", "North"), "renamed instance Left → North"),
        (("ecu", "cpu"), "renamed component ecu → cpu"),
        (
            ("Motor", "Drive"),
            "renamed template Pump: element Motor → Drive (reaches Left.Drive and Right.Drive)",
        ),
        (("Pump", "Unit"), "renamed template Pump → Unit"),
        (("twice", "double"), "renamed parameter twice → double"),
        (("Lost", "Blackout"), "renamed scenario Lost → Blackout"),
    ],
)
def test_one_change(edits, line):
    assert changes(PLANT, *edits) == [line]


def test_an_instance_and_an_element_of_a_template_come_and_go_as_one():
    third = "Left Right;", "Left Right Third; Third instance Pump life=1y supply=E;"
    assert changes(PLANT, *third) == [
        "changed gate Both: inputs added: Third",
        "added instance Third: instance Pump life=1y supply=E (with 2 elements)",
    ]
    (line,) = changes(PLANT, "Motor Seal supply;", "Seal supply;", "Motor lambda=twice;", "")
    assert "Stop inputs Motor Seal supply → Seal supply; Motor removed: lambda=twice" in line


def test_a_rename_beside_other_changes():
    assert changes(
        PLANT, "Left", "North", "life=6y", "life=5y", "Order", "Race", "pand A B", "pand A B E"
    ) == [
        "changed instance North: life 6y → 5y (reaches North.Seal)",
        "changed gate Race: inputs A, B → A, B, E",
        "renamed instance Left → North",
        "renamed gate Order → Race",
    ]
    tree = "param r = 1; toplevel T; T and A B; A lambda=r; B lambda=2;"
    assert changes(tree, "A", "X", "r = 1", "r = 3")[1:] == ["renamed event A → X"]


def test_an_equal_event_in_another_place_is_no_rename():
    tree = "toplevel T; T and G H; G or A B; H or C D; A prob=0.1; B prob=0.2; C prob=0.3; D prob=0.4;"
    found = changes(tree, "G or A B", "G or B", "C D;", "C D X;", "A prob", "X prob")
    assert "added event X: prob=0.1" in found and "removed event A: prob=0.1" in found


def test_bare_numbers_follow_the_unit_and_defaults_the_dialect():
    tree = "unit h; toplevel T; T wsp A B; A lambda=1; B lambda=2;"
    assert changes(tree, "unit h", "unit y") == ["changed unit: h → y (reaches A and B)"]
    assert changes(tree, "unit h;", "// dialect: dftcalc\nunit h;") == [
        "changed dialect: native → dftcalc (reaches A and B)"
    ]


@pytest.mark.parametrize(
    ("first", "second", "rest", "contest"),
    [
        ("G wsp A S;", "H wsp B S;", "T and G H; S lambda=1;", "which gets a shared spare first"),
        ("G inspection every=1 A then=R;", "H repair every=2 A;", "T or A B; R repair A cost=1;", "which of"),
        ("G lambda=1;", "H lambda=1;", "T or G B; M mutex G H; F fdep A G H;", "which fails first"),
        ("G prob=0.5;", "H prob=0.5;", "T or G A B; M mutex G H;", "which fails first"),
        ("G fail~dirac(1);", "H lambda=1 demand=0.1;", "T or G A B; M mutex G H;", "which fails first"),
        ("G repair every=1 A;", "H repair every=1 B;", "T and A N; N not B;", "which of"),
        ("G repair every=1 A;", "H repair every=1 B;", "T or A B; K stock size=1 lead=1 A B;", "which of"),
        ("G lambda=1 test=1 mttr=1;", "H lambda=2 test=1 mttr=1;", "T or A B G H; U ru_f G H;", "which of"),
        ("G repair when=B A->1;", "H repair when=B A;", "T or A B;", "which of simultaneous repairs"),
        ("G lambda=0;", "H lambda=0;", "T or G H; Q seq G C; M mutex C H; F fdep A G C H; C lambda=0;", ""),
    ],
)
def test_the_order_of_statements_counts_where_it_breaks_a_tie(first, second, rest, contest):
    tree = f"toplevel T; A lambda=1 phases=2; B lambda=1; {rest} {first} {second}"
    (line,) = changes(tree, f"{first} {second}", f"{second} {first}")
    assert line.startswith(f"changed order of definitions: {contest}") and line.endswith("G, H → H, G")


def test_a_spare_gate_waits_for_the_one_below_it():
    rivals, below = "G wsp X S; H wsp B S;", "X wsp A C;"
    tree = f"toplevel T; T or G H; A lambda=1; B lambda=1; C lambda=1; S lambda=1; {rivals} {below}"
    (line,) = changes(tree, f"{rivals} {below}", f"{below} {rivals}")
    assert line.endswith("shared spare first H, G → G, H")


def test_the_order_of_tests_that_nothing_links_is_no_change():
    first, second = "A lambda=1 test=1 mttr=0.1;", "B lambda=2 test=1;"
    assert changes(f"toplevel T; T and A B; {first} {second}", f"{first} {second}", f"{second} {first}") == []


def test_a_value_that_follows_another_parameter_is_a_change():
    tree = "param p = 1; param q = 1; toplevel T; T and A B; A lambda=p; B lambda=q;"
    assert changes(tree, "B lambda=q", "B lambda=p") == ["changed event B: lambda q → p"]


def test_a_scenario_that_loses_an_expectation_is_loosened():
    tree = "toplevel T; T and A B; A lambda=1; B lambda=1; scenario S { fail A; expect T ok; }"
    assert changes(tree, "T ok", "B ok") == ["loosened scenario S: step 2 expect T ok → expect B ok"]
    assert changes(tree, "T ok", "T ok, B ok")[0].startswith("changed scenario S")


def test_uncertainty_counts_though_the_means_stay():
    tree = """param p ~ lognormal(mean=0.01, ef=3); param q ~ lognormal(mean=0.01, ef=3);
    toplevel T; T and A B; A prob=p; B prob=2*p;"""
    (line,) = changes(tree, "ef=3); param", "ef=9); param")
    assert line.startswith("changed parameter p: ") and line.endswith("ef=9) (reaches A and B)")
    assert changes(tree, "A prob=p", "A prob=q") == ["changed event A: prob p → q"]
    assert changes(tree, "2*p", "p+0.01") == ["changed event B: prob 2*p → p+0.01"]
    assert changes(tree, "2*p", "p+p") == []
    assert changes(tree.replace("2*p", "0.1*p/q"), "p/q", "q/p") == [
        "changed event B: prob 0.1*p/q → 0.1*q/p"
    ]


def test_a_parameter_without_a_value_counts_by_its_formula():
    tree = "param x; toplevel A; A lambda=x;"
    assert changes(tree, "=x", "=2*x") == ["changed event A: lambda x → 2*x"]
    assert changes(tree, "=x", " = x") == []
    tree = "param x; param y = 2*x; toplevel A; A lambda=y;"
    assert changes(tree, "2*x", "3*x") == ["changed parameter y: 2*x → 3*x (reaches A)"]


def test_automata_are_compared_through_renames():
    tree = """toplevel G; G wsp A B C; A lambda=1; B lambda=2; C lambda=3;
    recovery R for G { initial q0; q0 -> q1 on A do claim(G, B); q1 -> q2 on B do claim(G, C); }"""
    assert changes(tree, "B", "Spare") == ["renamed event B → Spare"]
    assert changes(tree, "q1", "second") == ["renamed automaton R: state q1 → second"]
    assert changes(tree, " do claim(G, C)", "") == [
        "changed automaton R: transition removed: q1 -> q2 on B do claim(G, C); "
        "transition added: q1 -> q2 on B"
    ]


def test_open_psa():
    xml = """<opsa-mef><define-fault-tree name="F"><define-gate name="T"><or><basic-event name="A"/>
    <and><basic-event name="B"/><basic-event name="C"/></and></or></define-gate></define-fault-tree>
    <model-data><define-parameter name="p"><float value="0.1"/></define-parameter>
    <define-basic-event name="A"><float value="0.5"/></define-basic-event>
    <define-basic-event name="B"><parameter name="p"/></define-basic-event>
    <define-basic-event name="C"><parameter name="p"/></define-basic-event></model-data></opsa-mef>"""
    assert changes(xml, "0.5", "0.25") == ["changed event A: prob 0.5 → 0.25"]
    assert changes(xml, "0.1", "0.2") == ["changed parameter p: 0.1 → 0.2 (reaches B and C)"]
    assert changes(xml, "and>", "or>") == ["changed gate T: inputs (B & C) → (B | C)"]
    assert changes(xml, '"B"', '"X"') == ["renamed event B → X"]
    house = '<model-data><define-house-event name="H"><constant value="true"/></define-house-event>'
    xml = xml.replace("<model-data>", house).replace("<and>", '<and><house-event name="H"/>')
    assert changes(xml, "true", "false") == ["changed house event H: true → false"]


def test_a_thousand_renames_in_a_symmetric_tree():
    def tree(prefix):
        pairs = [
            f"{prefix}{n} and {prefix}a{n} {prefix}b{n}; {prefix}a{n} prob=0.1; {prefix}b{n} prob=0.1;"
            for n in range(400)
        ]
        return f"toplevel T; T or {' '.join(f'{prefix}{n}' for n in range(400))}; {' '.join(pairs)}"

    assert [each.kind for each in compared(tree("G"), tree("H")).changes] == ["renamed"] * 1200
