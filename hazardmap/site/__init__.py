"""Files and GeoDataFrames in; a checked, immutable Site out, in SI and local metres."""
