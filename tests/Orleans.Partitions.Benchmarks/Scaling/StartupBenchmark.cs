using Orleans.Partitions.Benchmarks.Harness;

namespace Orleans.Partitions.Benchmarks.Scaling;

/// <summary>The fixed cost of a command.</summary>
internal static class StartupBenchmark
{
    public static Task RunAsync(Bench bench)
    {
        var empty = BuildEmptyProgram(bench.DataFolder);
        var table = "";
        var medians = bench.Paired(
            () => Measurement.Of(empty),
            () =>
                bench.Partitions(
                    "load",
                    table = bench.Fresh("small"),
                    Repository.Path("samples/orders.csv"),
                    "--by",
                    "hash:id",
                    "--count",
                    "4"
                ),
            () => bench.Partitions("describe", table)
        );

        Report.Table("Command", "Time", "Peak memory");
        foreach (
            var (name, median) in Enumerable.Zip(
                ["an empty .NET program", "`load` of 1,000 rows", "`describe`"],
                medians
            )
        )
        {
            Report.Row(name, $"{median.Seconds:0.000} s", median.Memory);
        }

        return Task.CompletedTask;
    }

    private static string BuildEmptyProgram(string dataFolder)
    {
        var folder = Path.Combine(dataFolder, "empty-program");
        var program = Path.Combine(folder, "out", OperatingSystem.IsWindows() ? "empty.exe" : "empty");
        if (!File.Exists(program))
        {
            Directory.CreateDirectory(folder);
            File.WriteAllText(Path.Combine(folder, "Directory.Build.props"), "<Project />");
            File.WriteAllText(Path.Combine(folder, "Program.cs"), "return 0;");
            File.WriteAllText(
                Path.Combine(folder, "empty.csproj"),
                """
                <Project Sdk="Microsoft.NET.Sdk">
                  <PropertyGroup>
                    <OutputType>Exe</OutputType>
                    <TargetFramework>net10.0</TargetFramework>
                  </PropertyGroup>
                </Project>
                """
            );
            Measurement.Of(
                "dotnet",
                "build",
                folder,
                "-c",
                "Release",
                "-o",
                Path.GetDirectoryName(program),
                "--disable-build-servers"
            );
        }

        return program;
    }
}
