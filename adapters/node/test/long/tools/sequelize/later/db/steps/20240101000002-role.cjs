exports.up = ({ sequelize }) => sequelize.query("ALTER TABLE users ADD role text NOT NULL DEFAULT 'member'");
