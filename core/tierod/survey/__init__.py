"""Surveys: a table with a row for each rod, and the forces that it gives."""

from tierod.survey.evaluate import ALL_METHODS, evaluate_survey
from tierod.survey.results import RodForce, SurveyResults
from tierod.survey.site_file import SiteDraft, draft_site

__all__ = ["ALL_METHODS", "RodForce", "SiteDraft", "SurveyResults", "draft_site", "evaluate_survey"]
