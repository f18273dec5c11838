"""What sensors and probes make of the slick."""
