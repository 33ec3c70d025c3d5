"""The parts of pages that show a result, study it and pass it on."""
