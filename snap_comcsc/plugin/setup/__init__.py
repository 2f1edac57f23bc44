"""Installing the plugin, checking it, packing it and converting graphs."""
