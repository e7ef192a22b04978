"""The compiled searches. They sit apart because any change here empties their cache."""
