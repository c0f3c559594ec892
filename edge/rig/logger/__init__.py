"""Headless logging of force and temperature."""
