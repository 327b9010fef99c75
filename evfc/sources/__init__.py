"""NYISO's files and charger exports in, validated tables out. Nothing here knows the warehouse."""
