import numpy as np
import pytest

from scripts import train
from scripts.training.folds import FOLDS, fold_of, person_of
from scripts.training.weights import origin_of, save_weights, shipped_weights
from tests.conftest import import_torch

ORIGIN = {"data": ["mitdb"], "split": "everyone", "seed": 3, "command": "python -m scripts.train x"}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("mitdb", "201.hea"), ("mitdb", "202")),
        (("nstdb", "118e_6"), ("mitdb", "118")),
        (("gudb", "maths/subject_07.tsv"), ("gudb", "jogging/subject_07.tsv")),
        (("cpsc2021", "data_8_2"), ("cpsc2021", "data_8_10")),
        (("breathing", "a422s"), ("cinc2015", "v423l")),
    ],
)
def test_one_persons_records_share_a_fold(one, other):
    assert person_of(*one) == person_of(*other)
    assert fold_of(*one) == fold_of(*other)


def test_people_are_dealt_about_evenly():
    sizes = np.bincount([fold_of("cinc2017", f"A{k:05}") for k in range(1000)])
    assert len(sizes) == FOLDS
    assert sizes.min() > 160


def test_weights_are_stored_with_their_origin_and_never_replaced_by_a_failed_fit(tmp_path):
    path, layer = tmp_path / "net.npz", np.eye(3, dtype=np.float16)
    save_weights(path, {"layer": layer}, **ORIGIN)
    with pytest.raises(ValueError, match="layer"):
        save_weights(path, {"layer": layer * np.nan}, **ORIGIN)
    assert origin_of(path) == ORIGIN
    np.testing.assert_array_equal(np.load(path)["layer"], layer, strict=True)


@pytest.mark.parametrize("muon_rate", [0, 0.03])
def test_the_loop_learns_a_known_function_and_repeats_itself(muon_rate):
    torch = import_torch()
    from scripts.training.loop import Schedule, fit, layer_array, perceptron, seeded

    def fitted():
        seeded(0)
        model = perceptron(2, 16, 1)
        batches = (torch.randn(64, 2) for _ in range(200))
        losses = (((model(x)[:, 0] - x[:, 0].abs()) ** 2).mean() for x in batches)
        fit(model, losses, Schedule(steps=200, rate=0.03, warmup=10, muon_rate=muon_rate))
        return [layer_array(layer.weight, layer.bias) for layer in model[::2]]

    first, last = fitted()
    x = np.array([[-1.0, 0.3], [0.5, -1.0]])
    hidden = np.maximum(x @ first[:-1] + first[-1], 0)
    np.testing.assert_allclose(hidden @ last[:-1] + last[-1], [[1.0], [0.5]], atol=0.08)
    np.testing.assert_array_equal(fitted()[0], first)


def test_every_shipped_weights_file_says_where_it_came_from():
    origins = [origin_of(path) for path in shipped_weights()]
    assert len(origins) == len(train.models())
    assert all(origin and origin.keys() == ORIGIN.keys() for origin in origins)


def test_models_are_found_by_their_folders():
    assert "af" in train.models()
    assert "training" not in train.models()
