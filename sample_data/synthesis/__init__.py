"""The signal models behind the samples."""
