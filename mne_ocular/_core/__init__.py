"""What all layers share: signals, spans, the head, options, the log and safe writing."""
