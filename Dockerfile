FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/cutwatch \
    && /opt/cutwatch/bin/pip install --no-cache-dir --constraint requirements.txt .

FROM python:3.12-slim
COPY --from=build /opt/cutwatch /opt/cutwatch
RUN useradd --create-home cutwatch && install -d -o cutwatch -g cutwatch -m 700 /data
USER cutwatch
WORKDIR /home/cutwatch
ENV PATH=/opt/cutwatch/bin:$PATH \
    CUTWATCH_DATA_DIR=/data \
    NUMBA_CACHE_DIR=/home/cutwatch/numba
# Compile the kernels now, so that a new container starts in seconds.
RUN python -c "import app.jobs; app.jobs.warm_up()"
# Holds the secret key, which must outlive the container.
VOLUME /data
EXPOSE 8000
CMD ["cutwatch", "serve", "--host", "0.0.0.0"]
