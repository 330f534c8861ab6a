"""Who is asking, and which sites they may see or change. Every route takes one of the roles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import Depends, HTTPException, Request

from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod.site.sensor_table import SensorTable
from tierod_server.context import Context

Role = Literal["viewer", "engineer", "admin"]


@dataclass(frozen=True)
class Access:
    """`sites` are those where the caller has the route's role, narrowed by `?site=`."""

    context: Context
    name: str
    role: Role
    sites: tuple[Site, ...]

    @property
    def site(self) -> Site:
        """The one site that the request is about."""
        if len(self.sites) != 1:
            raise HTTPException(400, "There are several sites, so name one with ?site=")
        return self.sites[0]

    def rod(self, rod_id: str) -> RodTable:
        if rod_id not in self.site.rods_by_id:
            raise HTTPException(404, f'{self.site.name} has no rod "{rod_id}"')
        return self.site.rod(rod_id)

    def sensor(self, sensor_id: str) -> SensorTable:
        if sensor_id not in self.site.sensors_by_id:
            raise HTTPException(404, f'{self.site.name} has no sensor "{sensor_id}"')
        return self.site.sensor(sensor_id)


def _require(role: Role) -> Callable[..., Access]:
    def admit(request: Request, site: str | None = None) -> Access:
        """`site` is part of a page's path, and in the query of the API's routes."""
        context: Context = request.app.state.context
        guest_role: Role = request.app.state.guest_role
        if role != "viewer" and guest_role == "viewer":
            raise HTTPException(401, "Changes need an account")
        sites = tuple(each for each in context.sites.values() if site in (None, each.id))
        if not sites:
            raise HTTPException(404, f'There is no site "{site}"')
        return Access(context, "guest", guest_role, sites)

    return admit


Viewer = Annotated[Access, Depends(_require("viewer"))]
Engineer = Annotated[Access, Depends(_require("engineer"))]
Admin = Annotated[Access, Depends(_require("admin"))]
