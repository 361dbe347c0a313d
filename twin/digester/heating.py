"""The digester's heat balance: Nixon's equations 9 and 10, with Haddad's heat exchanger."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from twin.plant.digester import Digester, Feedstock

_WATER_KJ_PER_KGK, _SOLIDS_KJ_PER_KGK = 4.2, 1.3
_COLDEST_FEED_C = 4.0


def heat_demand_kw(
    tank: Digester,
    feedstocks: Sequence[Feedstock],
    feed_m3d: Any,
    temperature_c: Any,
    ambient_c: Any,
    volume_m3: Any = None,
) -> Any:
    """Feed heating, plus losses through wall, roof and floor; never negative. `feed_m3d` has feedstocks last.

    The tank is a cylinder, as high as it is wide unless `height_m` says otherwise. An exchanger of conductance G leaves
    (1 + g) / (1 + 2g) of the feed heating, with g = G over the feed's heat capacity flow.
    """
    volume_m3 = tank.volume_m3 if volume_m3 is None else volume_m3
    height_m = tank.height_m or np.cbrt(4 * volume_m3 / np.pi)
    floor_m2 = volume_m3 / height_m
    to_air_w_per_k = tank.wall_w_per_m2k * (2 * np.sqrt(np.pi * floor_m2) * height_m + floor_m2)
    loss_w = to_air_w_per_k * (temperature_c - ambient_c) + tank.ground_w_per_m2k * floor_m2 * (
        temperature_c - tank.ground_c
    )
    kj_per_m3k = [
        1000
        * feed.density_t_per_m3
        * (_WATER_KJ_PER_KGK * (1 - feed.total_solids) + _SOLIDS_KJ_PER_KGK * feed.total_solids)
        for feed in feedstocks
    ]
    flow_kw_per_k = np.asarray(feed_m3d) @ kj_per_m3k / 86_400
    left = (flow_kw_per_k + tank.exchanger_kw_per_k) / np.maximum(flow_kw_per_k + 2 * tank.exchanger_kw_per_k, 1e-12)
    feed_c = np.maximum(ambient_c, _COLDEST_FEED_C) if tank.feed_c is None else tank.feed_c
    return np.maximum(left * flow_kw_per_k * (temperature_c - feed_c), 0.0) + np.maximum(loss_w, 0.0) / 1000
