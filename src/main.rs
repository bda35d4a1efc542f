fn main(){mmcrit_cli::main()}
