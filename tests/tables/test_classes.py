import duckdb
import pytest

from faalkans.tables import classes


def class_of(value, members):
    condition = classes.in_class_sql("$value", "$lower", "$upper::double", "$rule")
    with duckdb.connect() as connection:
        return [
            each.label
            for each in members
            if connection.execute(
                f"select {condition}", {"value": value, "lower": each.lower, "upper": each.upper, "rule": each.rule}
            ).fetchone()[0]
        ]


@pytest.mark.parametrize(
    ("labels", "mm", "label"),
    [
        (classes.USTORE_FINE, 89.4, "<90"),
        (classes.USTORE_FINE, 124.5, "125-200"),
        (classes.USTORE_FINE, 200.4, "125-200"),
        (classes.USTORE_FINE, 701.0, ">700"),
        (classes.EGIG_FINE, 17 * 25.4, "17-23in"),
        (classes.EGIG_FINE, 126.9, "<5in"),
        (("<=2in", "2-6in", ">6in"), 6 * 25.4, "2-6in"),
    ],
)
def test_a_diameter_on_an_edge_is_in_exactly_one_class(labels, mm, label):
    assert class_of(mm, classes.diameter_classes(labels)) == [label]


@pytest.mark.parametrize(("bar", "label"), [(0.0, "<=0.2"), (0.2, "<=0.2"), (4.0, "1-4"), (8.01, ">8")])
def test_a_pressure_class_holds_its_upper_edge(bar, label):
    assert class_of(bar, classes.pressure_classes(classes.NESTOR_PRESSURES)) == [label]


@pytest.mark.parametrize("labels", [["<=125", "125-200"], ["200-125"], ["small"], ["<2in", ">2in"], [">5", ">9"]])
def test_unusable_classes(labels):
    with pytest.raises(ValueError, match=r"overlap|backwards|no class|edge"):
        classes.diameter_classes(labels)


@pytest.mark.parametrize(
    ("inner", "outer", "within"),
    [
        ("90-124", "<125", True),
        ("90-125", "<125", False),
        (">700", ">200", True),
        (">200", "201-400", False),
        ("<=2in", "<125", True),
        ("<=5in", "<5in", False),
    ],
)
def test_one_class_within_another(inner, outer, within):
    (first,), (second,) = classes.diameter_classes([inner]), classes.diameter_classes([outer])
    assert first.lies_within(second) == within
