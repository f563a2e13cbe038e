"""Physics laid on the ground: zones, sectors, strikes, exposure and risk."""
