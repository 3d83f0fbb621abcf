"""The FastAPI route to compare with: it reads the body and does nothing."""

from fastapi import FastAPI, Request, Response

app = FastAPI()


@app.post("/recognize")
async def recognize(request: Request) -> Response:
    await request.body()
    return Response(b"{}", media_type="application/json")
