using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Storage.Blobs;
using Azure.Storage.Sas;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Objects;

public sealed class BlobStoreTests(Azurite azurite) : ObjectStoreConformance, IClassFixture<Azurite>
{
    protected override int RaceRounds => 15;

    [Fact]
    public async Task CommitThatTheAzureClientRepeats_IsRecognisedAsItsOwn()
    {
        var options = new BlobClientOptions { Retry = { Delay = TimeSpan.FromMilliseconds(1) } };
        var replies = new ReplyLoser();
        options.AddPolicy(replies, HttpPipelinePosition.PerRetry);
        using var table = await TestTable.CreateAsync(store: new BlobStore(await NewContainerAsync(options), ""));
        replies.IsArmed = true;

        await table.CommitAsync(table.Commit() with { Added = [TestTable.Listed("a")] });

        Assert.False(replies.IsArmed);
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
    }

    [Fact]
    public async Task SharedAccessSignature_AppearsInNoLocationOrError()
    {
        var readOnly = (await NewContainerAsync()).GenerateSasUri(
            BlobContainerSasPermissions.Read,
            TimeProvider.System.GetUtcNow().AddHours(1)
        );
        var store = new BlobStore(new BlobContainerClient(readOnly), "table");

        var error = await Assert.ThrowsAsync<IOException>(() => store.PutIfAbsentAsync("a/b", new byte[1], default));

        Assert.Contains("403", error.Message);
        Assert.Contains(store.Locate("a/b"), error.Message);
        Assert.EndsWith("/table/a/b", store.Locate("a/b"));
        Assert.DoesNotContain("sig=", error + store.Locate(""));
    }

    private protected override async Task<IObjectStore> NewStoreAsync() =>
        new BlobStore(await NewContainerAsync(), "root") { PageSize = 2 };

    private async Task<BlobContainerClient> NewContainerAsync(BlobClientOptions options = null)
    {
        var container = new BlobContainerClient(await azurite.ConnectionStringAsync(), $"c{Guid.NewGuid():N}", options);
        await container.CreateAsync();
        return container;
    }

    private sealed class ReplyLoser : HttpPipelineSynchronousPolicy
    {
        public bool IsArmed { get; set; }

        public override void OnReceivedResponse(HttpMessage message)
        {
            if (IsArmed && message.Request.Method == RequestMethod.Put)
            {
                IsArmed = false;
                throw new IOException("The connection broke before the reply came.");
            }
        }
    }
}
