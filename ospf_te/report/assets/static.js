new View().load(pageData);
