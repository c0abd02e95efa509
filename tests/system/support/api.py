"""A client of the console's API that holds every answer against the OpenAPI file."""

import base64
import http.client
import json
import re
from urllib.parse import urlencode, urlsplit

import jsonschema
import numpy as np
import yaml

from .processes import ROOT

SPEC = yaml.safe_load((ROOT / "server/web/pages/openapi.yaml").read_text())


def check_answer(method, path, status, body):
    for pattern, operations in SPEC["paths"].items():
        if re.fullmatch(re.sub("{.*?}", "[^/]*", pattern), path) and method in operations:
            responses = operations[method]["responses"]
            response = responses["default" if status >= 400 else str(status)]
            if "$ref" in response:
                response = SPEC["components"]["responses"][response["$ref"].split("/")[-1]]
            schema = response["content"]["application/json"]["schema"]
            resolver = jsonschema.RefResolver.from_schema(SPEC)
            jsonschema.Draft202012Validator(schema, resolver=resolver).validate(body)


def unpack(text, kind, columns=3):
    return np.frombuffer(base64.b64decode(text), kind).reshape(-1, columns)


class Api:
    def __init__(self, node, user=None, tls=None):
        self.port = urlsplit(node.url).port
        self.tls = tls
        self.headers = {}
        if user:
            self.headers["Authorization"] = "Basic " + base64.b64encode(user.encode()).decode()

    def request(self, method, target, body=None, headers=None, status=200):
        if self.tls:
            link = http.client.HTTPSConnection(
                "127.0.0.1", self.port, timeout=120, context=self.tls
            )
        else:
            link = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        link.request(method, target, body, {**self.headers, **(headers or {})})
        self.response = link.getresponse()
        answer = self.response.read()
        link.close()
        assert status in (None, self.response.status), answer[:500]
        if self.response.headers["Content-Type"] != "application/json":
            return answer
        check_answer(
            method.lower(), urlsplit(target).path, self.response.status, json.loads(answer)
        )
        return json.loads(answer)

    def get(self, path, status=200, **query):
        return self.request("GET", f"/api/{path}?{urlencode(query)}", status=status)

    def post(self, path, status=200, **body):
        headers = {"Content-Type": "application/json"}
        return self.request("POST", f"/api/{path}", json.dumps(body), headers, status)

    def upload(self, data, status=201):
        headers = {"Content-Type": "application/dicom"}
        return self.request("POST", "/api/jobs", data, headers, status)
