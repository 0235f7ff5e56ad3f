-- Every change to sql/install since 0.1.0, in the order of its files.
\echo Use "ALTER EXTENSION xqpm UPDATE TO '0.2.0'" to load this file. \quit
