set search_path = public;
create table region (code char(3) primary key, name text collate "C" not null default 'none');
create table client (id serial primary key, email citext not null unique, region char(3) not null references region);
create table member (id integer primary key references client, since date not null);
create table product (id integer primary key, price numeric(8, 2), twice numeric generated always as (price * 2) stored);
create table gift (wrapping text) inherits (product);
create table sale (id integer, year integer, client integer references client, primary key (id, year)) partition by list (year);
create table sale_2024 partition of sale for values in (2024);
create table line (
    sale integer, year integer, product integer references product, count integer not null,
    primary key (sale, year, product), foreign key (sale, year) references sale
);
create view buyer as select s.id as sale, c.id, c.email, c.region from sale s join client c on c.id = s.client;

insert into region values ('N', 'North');
insert into client values (1, 'Ada@example.org', 'N  '), (2, 'bo@example.org', 'S');
insert into member values (1, '2020-01-02'), (4, '2021-03-04');
insert into product (id, price) values (1, 2.5);
insert into gift (id, price, wrapping) values (2, 10, 'red');
insert into sale_2024 values (1, 2024, 1), (2, 2024, 3), (3, 2024, 0);
insert into line values (1, 2024, 1, 5), (1, 2024, 2, 1), (9, 2023, 7, 2);
