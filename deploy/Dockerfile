# From the repository's root: docker build --file deploy/Dockerfile --tag pileon:0.2.0 .

FROM python:3.11-slim-trixie AS base
# numba keys its cache by CPU model. Kernels built for `generic` are found, and run, on any node.
ENV PATH=/opt/pileon/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/pileon/kernels \
    NUMBA_CPU_NAME=generic \
    PYTHONUNBUFFERED=1

FROM base AS build
WORKDIR /src
COPY pyproject.toml constraints.txt ./
# The dependencies have a layer of their own, which a change to the source leaves cached.
RUN python -m venv /opt/pileon \
    && python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" > requirements.txt \
    && pip install --no-cache-dir --only-binary :all: --constraint constraints.txt --requirement requirements.txt
COPY README.md LICENSE ./
COPY contracts/pileon_contracts contracts/pileon_contracts
COPY services/pileon services/pileon
RUN pip install --no-cache-dir --no-deps . \
    && pip check \
    && pip uninstall --yes pip setuptools
COPY deploy/compile_kernels.py ./
RUN python compile_kernels.py \
    && chmod -R a+rX /opt/pileon

FROM base
LABEL org.opencontainers.image.title="Pileon" \
      org.opencontainers.image.description="Order allocation and rack sequencing for robotic goods-to-person warehouses" \
      org.opencontainers.image.licenses="MIT"
COPY --from=build /opt/pileon /opt/pileon
ENV PILEON_HTTP_HOST=0.0.0.0
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
EXPOSE 8080 8081
ENTRYPOINT ["pileon"]
CMD ["--help"]
