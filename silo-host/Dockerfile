# Build from the repository's root: docker build -f silo-host/Dockerfile .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish silo-host --configuration Release --use-current-runtime --no-self-contained --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
RUN mkdir /data && chown "$APP_UID" /data
USER $APP_UID
WORKDIR /data
ENTRYPOINT ["dotnet", "/app/Orleans.Partitions.SiloHost.dll"]
