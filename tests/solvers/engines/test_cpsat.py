import gc
import weakref

from ortools.sat.python.cp_model import CpModel

from pileon.solvers.engines.cpsat import Model


def test_the_method_that_we_override_is_still_the_librarys():
    assert "_add_pre_pep8_methods" in vars(CpModel)


def test_a_model_is_freed_without_the_garbage_collector():
    gc.disable()
    try:
        model = Model()
        model.new_bool_var("")
        alive = weakref.ref(model)
        del model
        assert alive() is None
    finally:
        gc.enable()
