using System.Text.Json.Nodes;

namespace Orleans.Partitions.Cli.Tests.Support;

/// <summary>A command's exit code, and what it printed.</summary>
internal sealed record Outcome(int Code, string Output, string Errors)
{
    /// <summary>What ends the output of a verb that was to print rows and failed.</summary>
    public const string FailureMark = "\n\"!! partitions failed, so this output is incomplete\n";

    public string[] Lines => Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public JsonNode Json => JsonNode.Parse(Output);

    /// <summary>The rows of each partition, from <c>--json</c>.</summary>
    public List<long> PartitionRows => [.. Json["partitions"].AsArray().Select(partition => (long)partition["rows"])];

    public static Outcome Of(ChildProcess process)
    {
        using (process)
        {
            return new(process.WaitForExit(), process.Output, process.Errors);
        }
    }

    public Outcome Succeeded()
    {
        Assert.True(Code == 0, $"Exit code {Code}:\n{Errors}{Output}");
        return this;
    }

    /// <summary>
    /// Asserts an error that says all these things, with no stack trace and no output but the failure mark.
    /// </summary>
    public void Failed(int code, params string[] words)
    {
        Assert.True(Code == code, $"Exit code {Code}:\n{Errors}{Output}");
        Assert.All(words, word => Assert.Contains(word, Errors));
        Assert.DoesNotContain("Exception", Errors);
        Assert.True(Output is "" or FailureMark, $"Unexpected output:\n{Output}");
    }
}
