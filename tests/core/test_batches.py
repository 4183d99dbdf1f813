"""What a large network does in batches comes out as if it were done at once."""

import numpy as np
import pytest
from netadjust.core.sparse.products import normal_product
from networks import both_ways, mesh
from scipy import sparse


@pytest.mark.parametrize("datum", ["fixed", "inner"])
def test_small_batches_change_no_figure(datum, monkeypatch):
    net, edges = mesh(25, 1, 3)
    net.observe("direction", *both_ways(edges)).vector(*edges[::2]).observe("slope", *edges).observe("dh", *edges)
    net.observe("distance", edges[0], use=False).fix(*edges[0])
    monkeypatch.setattr("netadjust.core.quality.reliability.EVERY_POINT_UP_TO", 0)
    whole = dict(net.run(datum=datum).layers)
    for constant in ("model.network._ROWS", "quality.reliability._ROWS", "sparse.inverse._PAIRS"):
        monkeypatch.setattr(f"netadjust.core.{constant}_AT_ONCE", 23)
    batched = net.run(datum=datum).layers
    for layer in ("points", "observations", "joins"):
        for name, column in whole[layer].columns.items():
            expected = pytest.approx(column, nan_ok=True) if column.dtype == float else column.tolist()
            assert batched[layer][name].tolist() == expected, (layer, name)
        assert list(batched[layer].geometry) == list(whole[layer].geometry)


@pytest.mark.parametrize("links", [0.0, 0.05])
def test_normal_product_equals_the_dense_one(links):
    rows = sparse.random(60, 25, 0.08, "csr", random_state=1)
    weights = sparse.random(60, 60, links, random_state=2) + sparse.diags(np.arange(60.0) % 7)
    weights = (weights + weights.T).tocsr()
    dense = rows.toarray()
    assert normal_product(rows, weights).toarray() == pytest.approx(dense.T @ weights.toarray() @ dense)
    assert (rows.toarray() == dense).all()
