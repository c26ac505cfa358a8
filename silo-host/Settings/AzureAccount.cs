using Azure.Core;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using Orleans.Partitions.Client.Cluster;

namespace Orleans.Partitions.SiloHost.Settings;

/// <summary>The storage account that holds the cluster's membership, grain state and tables.</summary>
internal sealed record AzureAccount(BlobServiceClient Blobs, TableServiceClient Tables)
{
    /// <summary>Null when there are no Azure settings. It makes no request, not even for a token.</summary>
    public static AzureAccount? Read(SettingsReader settings, ClusterSettings cluster, Func<TokenCredential> credential)
    {
        var blobs = settings.Text("BlobServiceUri");
        var tables = settings.Text("TableServiceUri");
        if (blobs is null && tables is null)
        {
            var client = ClusterSettings.FromConnectionString(settings, text => new BlobServiceClient(text));
            return client is null || cluster.Membership is null ? null : new AzureAccount(client, cluster.Membership);
        }

        if (settings.ConnectionString is not null)
        {
            settings.Fault($"Give either {SettingsReader.ConnectionStringKey} or the service URIs, not both.");
            return null;
        }

        if (ServiceUri(blobs) is not { } blobUri || ServiceUri(tables) is not { } tableUri)
        {
            settings.Fault(
                "Partitions:BlobServiceUri and Partitions:TableServiceUri must both be https addresses "
                    + "with no query or password."
            );
            return null;
        }

        var tokens = credential();
        return new AzureAccount(new BlobServiceClient(blobUri, tokens), new TableServiceClient(tableUri, tokens));
    }

    private static Uri? ServiceUri(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var uri) && uri is { Scheme: "https", Query: "", UserInfo: "" }
            ? uri
            : null;
}
