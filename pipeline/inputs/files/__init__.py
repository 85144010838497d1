"""Reading the files that users save: encodings, CSV dialects, workbooks and XML."""
