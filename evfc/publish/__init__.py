"""What leaves evfc: documents, the files that hold them, and the webhook."""
