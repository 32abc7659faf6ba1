"""Bluetooth LE chest straps."""
