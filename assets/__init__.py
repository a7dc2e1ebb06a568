"""Dagster assets and checks, made from the warehouse's steps and the contracts."""
