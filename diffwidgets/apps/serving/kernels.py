"""The visitors' kernels: how they start, whose each is, how many there may be, and when they end."""

from __future__ import annotations

import time
from datetime import UTC, datetime
from typing import Any

from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from traitlets import Dict, Float, Integer, List, Set, Unicode


class ThisInterpreter(KernelSpecManager):
    """Offers one kernel, so that a ``python3`` registered by another environment is never picked."""

    launcher = List(Unicode(), help="The words before the kernel's command.").tag(config=True)

    def find_kernel_specs(self) -> dict[str, str]:
        return {"python3": ""}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        # A visitor's kernel has no use for a history, and a class would queue for the one file that holds it.
        spec = get_kernel_dict(extra_arguments=["--HistoryManager.enabled=False", "--log-level=ERROR"])
        return KernelSpec(**spec | {"argv": [*self.launcher, *spec["argv"]]})


class Kernels(AsyncMappingKernelManager):
    """Also ends the kernels of pages that went away without saying so, even in the middle of an animation."""

    closed_seconds = Float().tag(config=True)
    max_kernels = Integer(None, allow_none=True, help="How many pages may be open at once.").tag(config=True)
    #: The requests that were let in and have no kernel yet.
    arriving = Set()
    #: For each kernel that was given to a page, its visitor. A preheated kernel that still waits has none.
    owners = Dict()
    _last_wanted = Dict()
    _visited = Set()

    @property
    def is_full(self) -> bool:
        return self.max_kernels is not None and len(self.owners) + len(self.arriving) >= self.max_kernels

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        # A preheated kernel is only given to a request with no query, so its notebook need not wait for one.
        defaults = {"QUERY_STRING": "", "VOILA_REQUEST_URL": ""}
        options["env"] = defaults | options["env"] | {"VOILA_PREHEAT": "False"}
        return await super().start_kernel(**options)

    def remove_kernel(self, kernel_id: str) -> Any:
        self.owners.pop(kernel_id, None)
        self._last_wanted.pop(kernel_id, None)
        self._visited.discard(kernel_id)
        return super().remove_kernel(kernel_id)

    def notify_connect(self, kernel_id: str) -> None:
        self._visited.add(kernel_id)
        super().notify_connect(kernel_id)

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        now = time.monotonic()
        kernel: Any = self.get_kernel(kernel_id)
        loading = kernel_id not in self._visited and kernel.execution_state == "busy"
        if loading or self._kernel_connections.get(kernel_id):
            self._last_wanted[kernel_id] = now
        if now - self._last_wanted.setdefault(kernel_id, now) > self.closed_seconds:
            await self.shutdown_kernel(kernel_id, now=True)
        else:
            await super().cull_kernel_if_idle(kernel_id)


class Booking:
    """The kernels as one request for a page sees them. It holds a place until the visitor has a kernel."""

    def __init__(self, kernels: Any, visitor: str) -> None:
        self._kernels = kernels
        self._visitor = visitor
        kernels.arriving.add(self)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._kernels, name)

    def spare_kernels(self, notebook_data: dict[str, Any]) -> list[str]:
        """The preheated kernels that wait for a visitor, given Voilà's record of a notebook."""
        return [kernel for kernel in notebook_data.get("kernel_ids", ()) if kernel not in self._kernels.owners]

    async def start_kernel(self, **options: Any) -> str:
        spares = [kernel for data in self._kernels.notebook_data.values() for kernel in self.spare_kernels(data)]
        if spares and self._kernels.max_kernels and len(self._kernels) >= self._kernels.max_kernels:
            await self._kernels.shutdown_kernel(spares[0], now=True)  # It takes the room that this visitor needs.
        kernel_id = await self._kernels.start_kernel(**options)
        self._take(kernel_id)
        return kernel_id

    async def get_rendered_notebook(self, **options: Any) -> tuple[Any, list[str], str]:
        rendering, html, kernel_id = await self._kernels.get_rendered_notebook(**options)
        self._take(kernel_id)
        return rendering, html, kernel_id

    def release(self) -> None:
        self._kernels.arriving.discard(self)

    def _take(self, kernel_id: str) -> None:
        self._kernels.owners[kernel_id] = self._visitor
        self._kernels.get_kernel(kernel_id).last_activity = datetime.now(UTC)  # Waiting preheated is not being idle.
        self.release()
