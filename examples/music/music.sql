-- The source of music.sqlite. Album 2 and artist 9 are lost, and one track has no album.
CREATE TABLE artist (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE album (id INTEGER PRIMARY KEY, title TEXT NOT NULL, artist INTEGER NOT NULL REFERENCES artist);
CREATE TABLE track (id INTEGER PRIMARY KEY, title TEXT NOT NULL, album INTEGER REFERENCES album);

INSERT INTO artist VALUES (1, 'The Null Values');
INSERT INTO album VALUES (1, 'Open World', 1), (3, 'Dangling', 9);
INSERT INTO track VALUES (1, 'Fresh Constant', 1), (2, 'Lost Row', 2), (3, 'Foreign Key', 3), (4, 'Single', NULL);
