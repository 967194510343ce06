"""Siblings and partial Cancels, when a reload adds cells."""

from cap import EAST, WEST, Alert, named
from rig import EAST_CELLS, SOURCE
from test_new_cells import GROWN, MASTS, reload_with, start_without
from test_updates import blocked, split


def test_a_new_cell_gets_only_the_sibling_of_its_own_area(rig):
    start_without(rig, *MASTS.values())
    first, _, _ = split(rig, "Both")
    reload_with(rig, *MASTS.values())
    rig.lab.await_air({"West": GROWN, "East": EAST_CELLS})
    rig.send(first.cancel(sent=first.sent + 2))
    rig.lab.await_air({})


def test_a_shape_that_was_narrowed_by_name_does_not_grow_back(rig):
    generic = (SOURCE / "conf/profiles/generic.conf").read_text()
    (rig.folder / "own.conf").write_text(f"{generic}\npartial_cancel = true;\n")
    rig.edit('"generic"', '"./own.conf"')
    start_without(rig, *MASTS.values())
    first = rig.send(Alert(text="Old", area=WEST + EAST))
    rig.send(first.update(infos=blocked(named("tai:001-01-2"))))
    rig.send(first.cancel())
    kept = rig.lab.air()["Old"]
    assert kept <= EAST_CELLS
    rig.send(Alert(text="Planned last"))
    reload_with(rig, *MASTS.values())
    rig.lab.await_air({"Old": kept, "Planned last": GROWN})
