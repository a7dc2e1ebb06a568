"""The report's pages and charts, made from the published tables alone."""

from bathtub.reporting.site import write_asset_page, write_group_page, write_report

__all__ = ["write_asset_page", "write_group_page", "write_report"]
