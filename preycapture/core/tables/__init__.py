"""The one reader of users' tables, however they were saved, and the guard on those we write."""
