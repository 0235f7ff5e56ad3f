-- The installed xqpm_load runs, and reads compressed files. test/t/052_load.pl has the rest.
\setenv PGDATABASE :DBNAME
\! echo '<r><a>1</a><a>2</a></r>' | gzip | xqpm_load --create --table client_rows --record a -
TABLE client_rows;
DROP TABLE client_rows;
