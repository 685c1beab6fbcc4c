"""The routes for liveness, readiness and Prometheus metrics."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from app.web import request_log
from app.web.access import METRICS_PATH, Viewer
from app.web.probes.stored_metrics import StoredMetrics

router = APIRouter()


@router.get("/healthz")
async def liveness() -> Response:
    """Report that the process runs. It ignores the database, which a restart would not repair."""
    return JSONResponse({"status": "ok"})


@router.get("/readyz")
async def readiness(request: Request) -> Response:
    if cause := await request.app.state.readiness.fault():
        return JSONResponse({"status": "unavailable", "cause": cause}, 503)
    return JSONResponse({"status": "ok"})


@router.get(METRICS_PATH)
def metrics(ctx: Viewer) -> Response:
    text = generate_latest(StoredMetrics(ctx.session)) + generate_latest(request_log.registry)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
