"""A Dask scheduler, or with an address a worker, that listens on loopback alone."""

import asyncio
import sys

from distributed import Scheduler, Worker

LOOPBACK = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}


async def serve(scheduler=None):
    node = Worker(scheduler, nthreads=1, **LOOPBACK) if scheduler else Scheduler(**LOOPBACK)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
