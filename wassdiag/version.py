"""The version, where reports can read it without importing the whole package."""

VERSION = "0.5.0"
