"""The wind away from the hub: its shear with height, the rotor's disc, the field and other anemometers."""
