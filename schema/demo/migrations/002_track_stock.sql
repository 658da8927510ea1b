CREATE FUNCTION take_stock() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE products SET stock = stock - NEW.quantity WHERE id = NEW.product_id;
    RETURN NEW;
END $$;

CREATE TRIGGER take_stock AFTER INSERT ON orders FOR EACH ROW EXECUTE FUNCTION take_stock();
