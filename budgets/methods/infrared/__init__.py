"""An infrared thermometer before a cavity, a flat plate or an ice point."""
