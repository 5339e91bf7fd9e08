"""Wages, prices and markets."""
