ALTER TABLE users ADD role text NOT NULL DEFAULT 'member';
