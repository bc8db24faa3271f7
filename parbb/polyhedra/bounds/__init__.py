"""Every place where a rounded number is accepted as proof."""
