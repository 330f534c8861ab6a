"""What every page starts from: who asks, about which site, and how an answer is rendered."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

import tierod
from tierod.limits import judge
from tierod.site import Site
from tierod_server import alerts
from tierod_server.context import Context
from tierod_server.views import sizes
from tierod_server.web.access import Access, Admin, Engineer, Viewer
from tierod_server.web.pages import assets, filters
from tierod_server.web.pages.addresses import address, api_address
from tierod_server.web.pages.charts import chart_json

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters |= filters.FILTERS
_TEMPLATES.globals |= {
    "PERCENT": sizes.PERCENT,
    "address": address,
    "api_address": api_address,
    "asset": assets.address,
    "chart_json": chart_json,
    "in_percent": sizes.in_percent,
    "judge": judge,
    "version": tierod.__version__,
}
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


@dataclass(frozen=True)
class View:
    """One request for a page of one site."""

    request: Request
    access: Access
    now: datetime

    @property
    def site(self) -> Site:
        return self.access.site

    @property
    def context(self) -> Context:
        return self.access.context

    def render(self, template: str, *, status: int = 200, **values: object) -> HTMLResponse:
        self.request.state.view = self
        return render(self.request, template, status=status, **values)

    def redirect(self, *parts: object, **query: object) -> RedirectResponse:
        """After a change, so that reloading the page does not repeat it."""
        return RedirectResponse(address(self.site, *parts, **query), 303)


def render(request: Request, template: str, *, status: int = 200, **values: object) -> HTMLResponse:
    """Inside the frame of the request's site, if it has been admitted to one."""
    view: View | None = getattr(request.state, "view", None)
    access: Access | None = view.access if view else getattr(request.state, "access", None)
    frame = {
        "request": request,
        "status": status,
        "access": access,
        "site": view.site if view else None,
        "now": view.now if view else request.app.state.context.clock.now(),
        "may_change": access is not None and access.role != "viewer",
        "several_sites": len(request.app.state.context.sites) > 1,
        "unseen_alerts": _count_unseen(view) if view and status < 500 else 0,
    }
    return HTMLResponse(_TEMPLATES.get_template(template).render(frame | values), status)


def _count_unseen(view: View) -> int:
    with view.context.database.read() as db:
        return sum(alert.state == "firing" for alert in alerts.open_alerts(db, view.site.id))


def _for_viewer(request: Request, access: Viewer) -> View:
    request.state.view = view = View(request, access, access.context.clock.now())
    return view


def _for_engineer(request: Request, access: Engineer) -> View:
    return _for_viewer(request, access)


def _for_admin(request: Request, access: Admin) -> View:
    return _for_viewer(request, access)


Viewing = Annotated[View, Depends(_for_viewer)]
Changing = Annotated[View, Depends(_for_engineer)]
Managing = Annotated[View, Depends(_for_admin)]
