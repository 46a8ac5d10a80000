const operations = document.getElementById("operations");

SwaggerUIBundle({
  domNode: operations,
  url: operations.dataset.schema,
  deepLinking: true,
  // Its link would lie inside a button, where a screen reader can't reach it. Opening the button sets the address too.
  plugins: [({ React }) => ({ components: { DeepLink: ({ text }) => React.createElement("span", null, text) } })],
  defaultModelsExpandDepth: -1,
  // By default the page would send the schema's address to a validator on the internet.
  validatorUrl: null,
  requestInterceptor(request) {
    const changesData = request.method && request.method !== "GET";
    if (changesData && !request.headers.Authorization) request.headers["X-CSRFToken"] = operations.dataset.csrf;
    return request;
  },
});
