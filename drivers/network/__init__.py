"""Devices that come over a network: Lab Streaming Layer and MQTT."""
