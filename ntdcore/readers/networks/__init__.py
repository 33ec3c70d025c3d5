"""Files that hold a whole network, or a map of one. Each format's reader fills `records.Records`."""
