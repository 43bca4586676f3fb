"""Diameter and center from a few searches, each of which bounds every eccentricity."""
