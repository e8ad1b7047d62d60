"""Modbus: the newest sample in registers, which a PLC polls or which are written to a remote I/O module."""
