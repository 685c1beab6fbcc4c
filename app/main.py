"""Builds the web application."""

import asyncio
import socket
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import uvicorn
from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from app import __version__, routes
from app.database import sessions
from app.kit.resources import resource_folder
from app.settings import Settings
from app.warm_up import warm_up
from app.web.errors import install_error_handlers
from app.web.live import Relay
from app.web.middleware import HostCheck, SizeLimit, StandardHeaders
from app.web.openapi import DocumentedApp
from app.web.probes.readiness import Readiness
from app.web.request_log import RequestLog


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.database_slots = asyncio.Semaphore(sessions.POOL_SIZE)
    threading.Thread(target=warm_up, daemon=True).start()
    relaying = asyncio.create_task(app.state.relay.run())
    yield
    relaying.cancel()
    await asyncio.wait([relaying])


class _Application(DocumentedApp):
    def build_middleware_stack(self) -> Any:
        # Outside the handler of last resort, so that a 500 gets its headers and its log line too.
        logged: Any = RequestLog(StandardHeaders(super().build_middleware_stack()))
        return ProxyHeadersMiddleware(logged, list(map(str, self.state.settings.trusted_proxies)))


def create_app(
    database_url: str, settings: Settings | None = None, *, is_demo: bool = False
) -> FastAPI:
    settings = settings or Settings()
    sessions.configure(database_url)
    app = _Application(
        title="Cutwatch",
        version=__version__,
        description="Times are in hours, rates per hour, dates ISO 8601. Examples are invented.",
        lifespan=_lifespan,
        # FastAPI's own pages load from a CDN.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.settings = settings
    app.state.is_demo = is_demo
    app.state.relay = Relay(database_url)
    app.state.readiness = Readiness(database_url)
    app.add_middleware(SizeLimit, settings=settings)
    app.add_middleware(HostCheck, names=settings.host_names)
    install_error_handlers(app)
    # First, since routes are tried in turn and a page asks for several files.
    app.mount("/static", StaticFiles(directory=resource_folder("static")))
    routes.add_routes(app)
    return app


class WebServer(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
        # The application reads a proxy's headers itself, and logs requests without their queries.
        config = uvicorn.Config(
            app, log_config=None, access_log=False, proxy_headers=False, timeout_graceful_shutdown=5
        )
        super().__init__(config)
        self._relay: Relay = app.state.relay

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._relay.close()
        await super().shutdown(sockets)
