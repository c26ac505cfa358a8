using System.Collections.Concurrent;
using Azure.Core;
using Azure.Core.Pipeline;

namespace Orleans.Partitions.Cluster.Tests.Support;

/// <summary>Records the requests that an Azure client sends.</summary>
internal sealed class RequestLog : HttpPipelineSynchronousPolicy
{
    private readonly ConcurrentQueue<string> _requests = [];

    /// <summary>Each request as its method, a space, and its unescaped path and query.</summary>
    public string[] All => [.. _requests];

    public void Clear() => _requests.Clear();

    public override void OnSendingRequest(HttpMessage message) =>
        _requests.Enqueue($"{message.Request.Method} {Uri.UnescapeDataString(message.Request.Uri.PathAndQuery)}");
}
