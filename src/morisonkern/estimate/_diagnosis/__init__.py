"""What a record's fit shows about the record, and the words for it."""
