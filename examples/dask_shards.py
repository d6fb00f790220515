"""Spreads the shards of one study over a Dask cluster. The result has the bits of a run in one process.

    python examples/dask_shards.py FOLDER [SCHEDULER]

Without the address of a scheduler it starts a local cluster. All workers must see FOLDER.
"""

import sys
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster

import switchsync as ss

SHARDS = 4
STUDY: dict[str, Any] = {
    "networks": ["er:n=12,p=0.4"] * 2,
    "sigma": "log:0.05:1:6",
    "draws": 8,
    "members": 16,
    "time": 200,
}


def run_shard(index: int, folder: Path, study: dict[str, Any]) -> Path:
    part = folder / f"part-{index}"
    # A shard that is run again, after its worker died, resumes.
    ss.lyapunov(**study, shard=(index, SHARDS), out=part, threads=1)
    return part


def main(folder: str, scheduler: str | None = None) -> None:
    home = Path(folder).resolve()
    cluster = scheduler or LocalCluster(host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address=None)
    with Client(cluster) as client:
        parts = client.gather(client.map(run_shard, range(SHARDS), folder=home, study=STUDY))
    if isinstance(cluster, LocalCluster):
        cluster.close()
    print(ss.merge(parts, out=home / "whole"))


if __name__ == "__main__":
    main(*sys.argv[1:])
