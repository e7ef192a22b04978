import pytest

from pileon import InputError


@pytest.mark.parametrize(
    "headers",
    [
        "needs_skills;unit_litres;unit_kg",
        "Skills;Unit volume (l);Unit weight (kg)",
        "Required skill;Liters per unit;Weight (kg)",
    ],
)
def test_skills_and_sizes_under_their_usual_names(table, headers):
    rows = "W1;A;2;hazmat, cold;1,250;0.5\nW1;B;1;glass;;2\nW2;A;1;;1,250;0.5\n"
    first, second = table(f"Order;SKU;Qty;{headers}\n{rows}").orders
    assert (first.needs_skills, second.needs_skills) == (("hazmat", "cold", "glass"), ())
    assert [(line.unit_litres, line.unit_kg) for line in first.lines] == [(1.25, 0.5), (None, 2)]


def test_a_weight_that_grows_with_the_quantity_is_not_of_a_unit(table, told):
    orders = table("Order,SKU,Qty,Weight (kg)\nW1,A,1,2\nW2,A,3,6\n").orders
    assert [order.lines[0].unit_kg for order in orders] == [None, None]
    assert told("read no unit_kg: 'Weight (kg)' varies for one SKU")


@pytest.mark.parametrize("cell", ["heavy", "-1", "2000000"])
def test_a_size_that_cannot_be_is_refused(table, cell):
    with pytest.raises(InputError, match="row 2, column 'unit_kg'"):
        table(f"Order,SKU,Qty,unit_kg\nW1,A,1,{cell}\n")
