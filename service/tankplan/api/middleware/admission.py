"""The middleware that admits or refuses a request, and answers whatever goes wrong further in."""

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from tankplan.api.errors import as_problem, problem_response
from tankplan.api.middleware.access_control import AccessControl
from tankplan.api.middleware.body_limits import BodyLimits
from tankplan.api.middleware.request_state import request_state
from tankplan.workers.fair_queue import CALLER


class AdmissionMiddleware:
    """Applies access control and the limits on bodies, and turns every failure into a problem's JSON."""

    def __init__(self, app: ASGIApp, access_control: AccessControl, body_limits: BodyLimits) -> None:
        self._app = app
        self._access_control = access_control
        self._body_limits = body_limits

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        state = request_state(scope)
        try:
            await self._access_control.admit(scope["path"], state)
            CALLER.set(state.key.name if state.key else None)
            await self._app(scope, self._body_limits.limit(scope["path"], state, receive), send)
        except ClientDisconnect:
            state.outcome = "client_gone"
        except Exception as failure:
            problem = as_problem(failure, state.request_id)
            state.outcome = problem.code
            if state.status is None:
                await problem_response(problem)(scope, receive, send)
        finally:
            self._body_limits.release(state)
