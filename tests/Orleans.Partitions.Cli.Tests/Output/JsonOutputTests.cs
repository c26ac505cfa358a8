using System.Text;
using System.Text.Json.Nodes;
using Orleans.Partitions.Cli.Output.Json;

namespace Orleans.Partitions.Cli.Tests.Output;

/// <summary>The exact text of <c>--json</c>, which scripts rely on.</summary>
public sealed class JsonOutputTests
{
    [Fact]
    public void History_HasTimesInUtc_AndEscapesControlsButNotLettersOrMarkup()
    {
        var output = new MemoryStream();
        var time = new DateTimeOffset(2026, 1, 2, 4, 4, 5, 60, TimeSpan.FromHours(1));

        var commit = new CommitSummary(1, time, "<é'\e>", 2, 3, 4, 5)
        {
            AddedRows = 6,
            Writers = new Dictionary<string, long> { ["Nightly"] = 7 },
            Filter = "id < 8",
        };

        JsonOutput.Write(output, [commit]);

        Assert.Equal(
            """
            {
              "commits": [
                {
                  "version": 1,
                  "time": "2026-01-02T03:04:05.06Z",
                  "operation": "<é'\u001B>",
                  "rows": 2,
                  "bytes": 3,
                  "filesAdded": 4,
                  "filesRemoved": 5,
                  "addedRows": 6,
                  "removedRows": null,
                  "writers": {
                    "Nightly": 7
                  },
                  "filter": "id < 8",
                  "restoredVersion": null,
                  "engine": null
                }
              ]
            }

            """,
            Encoding.UTF8.GetString(output.ToArray())
        );
    }

    [Fact]
    public async Task Plan_HasThePromisedFields()
    {
        var plan = (await RunAsync("plan", Sample("orders.csv"), "--max-rows", "600", "--json")).Json;

        Assert.Equal("scheme band rows splits estimates partitions warnings", Fields(plan));
        Assert.Equal("minBytes maxBytes minRows maxRows", Fields(plan["band"]));
        Assert.Equal("file index rows bytes", Fields(plan["splits"][0]));
        Assert.Equal("sizer bytes partitions chosen", Fields(plan["estimates"][0]));
        Assert.Equal("index region rows estimatedBytes", Fields(plan["partitions"][0]));

        static string Fields(JsonNode node) => string.Join(' ', node.AsObject().Select(field => field.Key));
    }
}
