using Azure;

namespace Orleans.Partitions.Client.Cluster;

/// <summary>Explains why a client or a silo could not reach its cluster, without quoting any secret.</summary>
internal static class ConnectionFailures
{
    /// <summary>Why a client could not connect, and what to do about it.</summary>
    public static string Explain(Exception error, MutualTls? tls)
    {
        if (StorageAnswer(error) is { } answer)
        {
            return $"The cluster's membership table cannot be read. {answer} "
                + $"{SettingsReader.ConnectionStringKey} must reach the account, and allow creating a table and "
                + "querying its entities: an account SAS needs ss=t, srt=co and sp=rw. "
                + "Or give Partitions:Gateways, and the client needs no access to storage.";
        }

        // The silos may trust more authorities than this client does, so its own check is a likely cause and no proof.
        var advice = tls?.TrustFault() is { } fault
            ? $"{fault} The silos refuse a certificate that their authority does not vouch for."
            : "Check that a silo is running, and that Partitions:Gateways, Partitions:ClusterId and the "
                + "certificates of Partitions:Tls agree with its settings.";
        return $"The cluster cannot be reached: {Summary(error)}. {advice}";
    }

    /// <summary>A sentence with Azure Storage's status and error code. Null if the failure was not storage's.</summary>
    public static string? StorageAnswer(Exception? error) =>
        error switch
        {
            null => null,
            RequestFailedException { Status: > 0 } refusal =>
                $"Azure Storage answered {refusal.Status} {ErrorCode(refusal)}.",
            RequestFailedException => $"Azure Storage gave no answer: {Summary(error)}.",
            _ => StorageAnswer(error.InnerException),
        };

    // The table client finds the code only in a JSON body, and a refused signature is answered in XML.
    private static string? ErrorCode(RequestFailedException refusal)
    {
        var response = refusal.GetRawResponse();
        return response is not null && response.Headers.TryGetValue("x-ms-error-code", out var code)
            ? code
            : refusal.ErrorCode ?? response?.ReasonPhrase;
    }

    // The message is cut before a URL's query, where a shared access signature would be.
    private static string Summary(Exception error) =>
        error.GetBaseException().Message.Split('?', '\n')[0].TrimEnd('.', '\r');
}
